-- A Wireshark dissector for what wland adds to 802.11. See docs/captures.md.
--
--   wireshark -X lua_script:wland.lua CAPTURE
--
-- It runs after Wireshark's own dissectors, and adds a "wland" tree. To teach it
-- a frame, add an entry to one of the tables under "Formats".

local wland = Proto("wland", "wland")
local malformed = ProtoExpert.new("wland.malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR)
local damaged = ProtoExpert.new("wland.damaged", "Bad check sequence", expert.group.CHECKSUM, expert.severity.WARN)
wland.experts = { malformed, damaged }

local OUI = 0x02776c

---------------------------------------------------------------------- Layouts

local declared = {}

local function declare(make, name, label, ...)
	declared[name] = declared[name] or make("wland." .. name, label, ...)
	return declared[name]
end

-- The n bits of a little-endian range that start at bit B<first>; n <= 48.
local function bits(range, first, n)
	local value, low = 0, math.floor(first / 8)
	for i = math.floor((first + n - 1) / 8), low, -1 do
		value = value * 256 + range(i, 1):uint()
	end
	return math.floor(value / 2 ^ (first % 8)) % 2 ^ n
end

-- layout(prefix, fields) declares a run of little-endian bit fields, each
-- { label, bits } or { label, bits, value names }. A field's filter name is
-- wland.PREFIX.its_label; the label "Reserved" shows nothing; and the names
-- "address" make it a MAC address. It returns a function that adds the fields at
-- the start of a range to a tree, and returns their values by filter name and
-- the rest of the range, which is nil if there is none.
local function layout(prefix, fields)
	local size = 0
	for _, f in ipairs(fields) do
		f.first, f.key, size = size, f[1]:lower():gsub("%s*%(.*", ""):gsub("%W+", "_"), size + f[2]
		if f[3] == "address" then
			f.field = declare(ProtoField.ether, prefix .. "." .. f.key, f[1])
		elseif f[2] > 32 then
			f.field = declare(ProtoField.uint64, prefix .. "." .. f.key, f[1])
		elseif f[1] ~= "Reserved" then
			f.field = declare(ProtoField.uint32, prefix .. "." .. f.key, f[1], base.DEC, f[3])
		end
	end
	size = math.ceil(size / 8)
	return function(tree, range)
		local values = {}
		for _, f in ipairs(fields) do
			local at = math.floor(f.first / 8)
			local octets = range(at, math.ceil((f.first + f[2]) / 8) - at)
			if f[3] == "address" then
				tree:add(f.field, octets)
			elseif f[2] > 32 then
				tree:add_le(f.field, octets)
			elseif f.field then
				values[f.key] = bits(range, f.first, f[2])
				tree:add(f.field, octets, values[f.key])
			end
		end
		return values, range:len() > size and range(size) or nil
	end
end

-- repeated(label, dissect) applies a layout until the range is used up.
local function repeated(label, dissect)
	return function(tree, range)
		while range do
			local item = tree:add(range, label)
			local _, rest = dissect(item, range)
			item:set_len(range:len() - (rest and rest:len() or 0))
			range = rest
		end
	end
end

---------------------------------------------------------------------- Formats

-- Each entry is { name, dissect }, where dissect(tree, range, frame) is a layout
-- or any function like one. frame has pinfo, root, band and protected.
local kinds = {} -- by the first octet of Frame Control; the range is the whole frame
local actions = {} -- by category * 256 + action; the range follows them
local vendor_actions = {} -- by the number after wland's OUI
local elements = {} -- by Element ID; the range is the body
local vendor_elements = {} -- by the number after wland's OUI

local function dissect_elements(tree, range, frame)
	while range and range:len() >= 2 do
		local id, size = range(0, 1):uint(), 2 + range(1, 1):uint()
		local entry, start = elements[id], 2
		if id == 221 and size >= 6 and range(2, 3):uint() == OUI then
			entry, start = vendor_elements[range(5, 1):uint()], 6
		end
		if entry then
			local item = tree:add(range(0, size), entry[1])
			if size > start then
				entry[2](item, range(start, size - start), frame)
			end
		end
		range = range:len() > size and range(size) or nil
	end
end

-- with_elements(dissect) is for fixed fields that elements follow.
local function with_elements(dissect)
	return function(tree, range, frame)
		local _, rest = dissect(tree, range, frame)
		dissect_elements(tree, rest, frame)
	end
end

vendor_elements[0] = { "Features", layout("features", {
	{ "VA-MSDU", 1 }, { "Large MSDU", 1 }, { "Four Addresses", 1 }, { "Native", 1 }, { "Reserved", 4 }, { "Short SSW", 1 },
	{ "Other Bits", 23 },
}) }

-- ADDVA: 802.11ad mmWave proposal, 7.3.1.31 and 7.4.10.
local function addva(has_status)
	local fields = {
		{ "Dialog Token", 8 }, { "Ack", 1 }, { "TID", 4 },
		{ "Direction", 2, { [0] = "One-way", "Two-way", "No data" } }, { "Reserved", 1 },
		{ "Requested Buffers", 16 }, { "Available Buffers", 16 }, { "Allocated Buffers", 16 },
	}
	if has_status then
		table.insert(fields, 2, { "Status Code", 16 })
	end
	return with_elements(layout("addva", fields))
end
vendor_actions[0] = { "ADDVA Request", addva(false) }
vendor_actions[1] = { "ADDVA Response", addva(true) }
vendor_actions[2] = { "ADDVA Confirm", addva(true) }
vendor_actions[3] = { "DELVA", layout("delva", { { "TID", 8 }, { "Reason Code", 16 } }) }

-- Direct links of s1g stations: docs/s1g.md.
vendor_actions[32] = { "Direct Link Request", with_elements(layout("direct", { { "Dialog Token", 8 } })) }
vendor_actions[33] = { "Direct Link Response", vendor_actions[32][2] }

-- The start of a direct link on any band: docs/datapath.md.
vendor_actions[34] = { "Relay Flush Request", layout("relay_flush", { { "Destination", 48, "address" } }) }
vendor_actions[35] = { "Relay Flush Response", vendor_actions[34][2] }

-- QAB: 802.11ad mmWave proposal, 7.3.2.23a-b and 7.4.7, in the published layout.
do
	local qab = with_elements(layout("qab", { { "Dialog Token", 8 }, { "Requester", 48, "address" }, { "Responder", 48, "address" } }))
	actions[0x0410], actions[0x0411] = { "QAB Request", qab }, { "QAB Response", qab }
	elements[175] = { "Quiet Period Request", layout("qab", {
		{ "Request Token", 16 }, { "Offset", 16 }, { "Period", 32 }, { "Duration", 16 }, { "Count", 8 }, { "Target", 48, "address" },
	}) }
	elements[177] = { "Quiet Period Response", layout("qab", { { "Answered Token", 16 }, { "BSSID", 48, "address" }, { "Status Code", 16 } }) }
end

-- DCT: 802.11aj CDMG proposal, 8.5.8.
do
	local head = layout("dct_measurement", { { "Dialog Token", 8 }, { "Mode", 8, { [0] = "None", "All", "Listed" } }, { "Operating Class", 8 } })
	local channels = repeated("Channel", layout("dct_channel", { { "Reserved", 16 }, { "Token", 8 }, { "Operating Class", 8 }, { "Number", 8 } }))
	local function measurement(tree, range)
		local _, rest = head(tree, range)
		if rest then
			channels(tree, rest)
		end
	end
	local function transfer(...)
		return layout("dct", {
			{ "Dialog Token", 8 }, { "Type", 8, { [0] = "Teardown or refusal", "Move" } }, { "Operating Class", 8 }, { "New Channel", 8 }, ...
		})
	end
	actions[0x0412], actions[0x0413] = { "DCT Measurement Request", measurement }, { "DCT Measurement Report", measurement }
	actions[0x0414], actions[0x0415] = { "DCT Request", transfer() }, { "DCT Response", transfer({ "Switch Count", 8 }) }
end

-- Coexistence Action frames and opportunistic transmission: 802.11ad mmWave
-- proposal, 9.15, and 802.11aj CDMG proposal, 9.33.11.
do
	local echo = with_elements(layout("echo", {
		{ "Reserved", 24 }, { "Type", 8, { [0] = "Coexistence", "Echo Beacon" } }, { "Sender", 48, "address" }, { "BSSID", 48, "address" },
		{ "Timestamp Low", 32 }, { "Timestamp High", 32 }, { "Beacon Interval", 16 },
	}))
	actions[0x0409] = { "Vendor Public Action", function(tree, range, frame)
		if range:len() > 3 and range(0, 3):uint() == 0x02776c then
			echo(tree, range, frame)
		end
	end }
	vendor_actions[80] = { "Coexistence Frequency", layout("coexistence", { { "Every", 8 } }) }
	vendor_elements[80] = { "Alternative Schedule", layout("alternative", {
		{ "Channel", 8 }, { "Allocation ID", 4 }, { "Allocation Type", 3 }, { "Reserved", 25 }, { "Source AID", 8 }, { "Destination AID", 8 },
		{ "Start", 32 }, { "Block Duration", 16 }, { "Blocks", 8 }, { "Block Period", 16 }, { "Transmit Intervals", 16 }, { "Suspension Intervals", 16 },
	}) }
end

-- VA-MSDU: 802.11ad mmWave proposal, 7.2.2.3.
do
	local acked = layout("va", { { "Ack Bitmap", 16 } })
	local subheader = layout("va", {
		{ "MCS", 6 }, { "SFCS Indication", 1 }, { "Retry", 1 }, { "Length Resolution", 1, { [0] = "1 octet", "512 octets" } },
		{ "Subframe Length", 14 }, { "MSDU Offset", 6 }, { "Fragment Number", 10 }, { "More Fragments", 1 },
	})
	local tail = layout("va", { { "RX Buffer Size", 16 }, { "HCS", 16 } })
	local record = layout("va", { { "Record Length", 24 }, { "Offload", 1 }, { "Reserved", 7 } })
	local sfcs = layout("va", { { "SFCS", 32 } })
	local count = declare(ProtoField.uint8, "va.subframes", "Subframes")
	local ethernet = Dissector.get("eth_withoutfcs")

	local function hcs(range) -- CRC-16/X-25
		local crc, octets = 0xffff, range:bytes()
		for i = 0, octets:len() - 1 do
			crc = bit.bxor(crc, octets:get_index(i))
			for _ = 1, 8 do
				crc = bit.bxor(bit.rshift(crc, 1), crc % 2 * 0x8408)
			end
		end
		return 0xffff - crc
	end

	local function bundle(tree, range, frame)
		while range and range:len() > 4 do
			local r = record(tree, range)
			local start = 4 + 10 * r.offload
			local size = start + r.record_length
			ethernet:call(range(start, r.record_length):tvb(), frame.pinfo, frame.root)
			range = range:len() > size and range(size) or nil
		end
	end

	kinds[0xd8] = { "VA-MSDU", function(tree, range, frame)
		local header = range(1, 1):uint() % 4 == 3 and 32 or 26
		local offset, subframes = header + 86, 0
		acked(tree, range(header))
		if tail(tree, range(header + 82)).hcs ~= hcs(range(0, header + 84)) then
			tree:add_proto_expert_info(damaged, "Bad HCS")
			return
		end
		for i = 0, 15 do
			local octets = range(header + 2 + 5 * i, 5)
			if bits(octets, 9, 14) > 0 then
				local item = tree:add(octets, "Subframe " .. i)
				local s = subheader(item, octets)
				local size = s.subframe_length * (s.length_resolution == 1 and 512 or 1)
				if offset + size + 4 * s.sfcs_indication <= range:len() then
					if not frame.protected and s.fragment_number + s.more_fragments == 0 then
						bundle(item, range(offset, size), frame)
					end
					if s.sfcs_indication == 1 then
						sfcs(item, range(offset + size))
					end
				elseif not frame.cut then
					item:add_proto_expert_info(malformed, "The subframe runs past the end")
				end
				offset, subframes = offset + size + 4 * s.sfcs_indication, subframes + 1
			end
		end
		tree:add(count, subframes):set_generated()
		frame.name = subframes == 0 and "Aggregation-ACK" or "VA-MSDU of " .. subframes
	end }
end

-- Short SSW: 802.11ay Short SSW proposal, 30.9.1.1.
local short_ssw
do
	local function packet(...)
		local fields = {
			{ "Packet Type", 2 }, { "Direction", 1, { [0] = "Initiator", "Responder" } }, { "Addressing Mode", 1 },
			{ "Source AID", 8 }, { "Destination AID", 8 }, { "CDOWN", 11 }, { "RF Chain ID", 2 }, ...
		}
		table.insert(fields, { "FCS", 4 })
		return layout("short_ssw", fields)
	end
	local initiator, responder = packet({ "Short Scrambled BSSID", 10 }, { "Unassociated", 1 }), packet({ "Feedback", 11 })
	short_ssw = { "Short SSW", function(tree, range)
		(bits(range, 2, 1) == 1 and responder or initiator)(tree, range)
	end }
end

-- The mmwave band: 802.11ad mmWave proposal, 7.3.1.4, 7.3.2 and 9.14.3.
vendor_elements[16] = { "mmWave Capability", layout("mmwave", {
	{ "Base Capability", 16 }, { "SC", 1 }, { "OFDM", 1 }, { "VA-MSDU", 1 }, { "QAB", 1 }, { "Pilot Word", 1 }, { "Coexistence", 1 },
	{ "LQI Type", 2, { [0] = "RSSI", "SNR", "SINR" } }, { "TX Directions (less one)", 2 }, { "RX Directions (less one)", 2 },
	{ "TX Sectors (in fours, less one)", 4 }, { "RX Sectors (in fours, less one)", 4 }, { "Antenna Type", 3 }, { "Reserved", 1 },
}) }
vendor_elements[17] = { "Quasi-omni Operation", layout("quasi_omni", {
	{ "Beacon Offset (us)", 16 }, { "Beacon Index", 8 }, { "Beacons", 8 },
	{ "Symmetric", 1 }, { "Beamforming", 1 }, { "Sectors Only", 1 }, { "Tracking", 1 }, { "Reserved", 4 },
	{ "DA-CP Present", 1 }, { "DR-CP Present", 1 }, { "Reserved", 6 },
	{ "DA-CP Start (us)", 32 }, { "DA-CP Duration (us)", 32 }, { "DA-CP Number", 8 }, { "DA-CP Current", 8 }, { "DA-CP First", 8 },
	{ "DR-CP Start (us)", 32 }, { "DR-CP Duration (us)", 32 }, { "DR-CP Number", 8 }, { "DR-CP Current", 8 }, { "DR-CP First", 8 },
}) }
vendor_elements[22] = { "DR-CP Shares", layout("shares", {
	{ "Direction 0", 8 }, { "Direction 1", 8 }, { "Direction 2", 8 }, { "Direction 3", 8 },
}) }
vendor_elements[18] = { "Multiband Support", layout("multiband", { { "2.4 GHz", 1 }, { "5 GHz", 1 }, { "Reserved", 6 } }) }
vendor_elements[20] = { "Schedule for Directional PHY", layout("schedule", {
	{ "Aggregation", 1 }, { "Reserved", 15 },
	{ "Service Start Time", 32 }, { "Service Interval (us)", 32 }, { "Specification Interval (TU)", 16 },
	{ "Beamforming Present", 1 }, { "Beamforming Only", 1 }, { "Reserved", 6 }, { "Beamforming Ratio", 8 },
}) }
vendor_elements[21] = { "Service Terms", layout("schedule", {
	{ "Duration (us)", 32 }, { "Status Code", 16 }, { "Direction", 1, { [0] = "Uplink", "Downlink" } }, { "Reserved", 7 },
}) }
vendor_actions[16] = { "Schedule Request", with_elements(layout("schedule", { { "Dialog Token", 8 } })) }
vendor_actions[17] = { "Schedule Response", vendor_actions[16][2] }
vendor_elements[19] = { "Direction Pair", layout("direction", { { "AP Transmit", 8 }, { "Station Transmit", 8 }, { "AP Receive", 8 } }) }

-- Scheduled access: docs/scheduling.md.
do
	local details = layout("allocation", {
		{ "Channel", 8 }, { "Protected Period", 1 }, { "Static Bandwidth", 1 }, { "Hand Over", 1 }, { "Reserved", 5 },
	})
	vendor_elements[48] = { "Allocation Details", function(tree, range)
		for offset = 0, range:len() - 2, 2 do
			details(tree, range(offset, 2))
		end
	end }
	vendor_elements[49] = { "QMG Operation", layout("qmg", { { "Channel", 8 } }) }
	vendor_actions[48] = { "Pairing", layout("pairing", {
		{ "Peer", 48, "address" }, { "AID", 8 }, { "Initiator", 1 }, { "Reserved", 7 }, { "Key Length", 8 },
	}) }
end

-- DBC: 802.11aj CDMG proposal, 9.40.
do
	local request = layout("dbc", { { "Dialog Token", 8 }, { "Beacon Interval (TU)", 16 }, { "NP Length (TU)", 16 } })
	local response = layout("dbc_response", { { "Dialog Token", 8 }, { "Status Code", 16 }, { "Beacon Interval (TU)", 16 } })
	actions[0x0427], actions[0x0428] = { "Notification Period Request", request }, { "Notification Period Response", response }
	actions[0x0429], actions[0x042a] = { "Channel Splitting Request", request }, { "Channel Splitting Response", response }
	vendor_elements[40] = { "Notification", layout("notification", {
		{ "Small Channel", 8 }, { "Follows", 1 }, { "Reserved", 7 }, { "Lead (us)", 32 }, { "NP Length (TU)", 16 }, { "CBAP Length (TU)", 16 },
		{ "Partner", 48, "address" },
	}) }
end

-- Further formats go above this line.

------------------------------------------------------------------- Dissection

local band_names = { "dmg", "mmwave", "cdmg", "qmg", "s1g", "legacy" }
local radio = layout("radio", {
	{ "Band", 8, band_names }, { "MCS", 8 }, { "Width (MHz)", 16 }, { "Center (kHz)", 32 }, { "Airtime (ns)", 32 },
	{ "Sector", 16, { [0xffff] = "Quasi-omni" } },
})
local sender = declare(ProtoField.string, "radio.sender", "Sender")
local frame_name = declare(ProtoField.string, "frame", "Frame")

local fields = {}
for _, field in pairs(declared) do
	table.insert(fields, field)
end
wland.fields = fields

local radiotap_length = Field.new("radiotap.length")
local radiotap_fcs = Field.new("radiotap.flags.fcs")
local radiotap_vendor = Field.new("radiotap.vendor_namespace")

-- Where the elements start in the frames that have them, by Frame Control.
local first_element = { [0x00] = 28, [0x10] = 30, [0x20] = 34, [0x30] = 30, [0x40] = 24, [0x50] = 36, [0x80] = 36, [0x0c] = 30 }

local function find_action(body)
	local category = body(0, 1):uint()
	if category ~= 127 then
		return actions[category * 256 + body(1, 1):uint()], 2
	elseif body(1, 3):uint() == OUI then
		return vendor_actions[body(4, 1):uint()], 5
	end
end

local function dissect_frame(tree, range, frame)
	local kind = range(0, 1):uint()
	local entry, start = kinds[kind], 0
	if range:len() == 6 and not frame.cut then
		entry = short_ssw
	elseif (kind == 0xd0 or kind == 0xe0) and not frame.protected then
		entry, start = find_action(range(24))
		start = 24 + (start or 0)
	end
	if entry then
		frame.name = entry[1]
		if range:len() > start then
			entry[2](tree, range(start), frame)
		end
	elseif first_element[kind] then
		start = first_element[kind]
		if kind == 0x0c then
			start = start + 8 * bits(range, 23 * 8, 1) -- Clustering Control
		elseif frame.band == "s1g" and (kind == 0x10 or kind == 0x30) then
			start = start - 2 -- no AID field
		end
		dissect_elements(tree, range:len() > start and range(start) or nil, frame)
	end
end

function wland.dissector(tvb, pinfo, root)
	if not radiotap_length() then
		return
	end
	local tree = root:add(wland, tvb())
	local frame = { pinfo = pinfo, root = root, cut = tvb:len() < tvb:reported_len() }
	local vendor = radiotap_vendor()
	if vendor and vendor.len >= 20 and tvb(vendor.offset, 4):uint() == OUI * 256 then
		local values, name = radio(tree, tvb(vendor.offset + 6, vendor.len - 6))
		frame.band = band_names[values.band]
		if name then
			tree:add(sender, name, name:string(ENC_UTF_8))
		end
	end

	local start = radiotap_length().value
	local size = tvb:len() - start
	if radiotap_fcs() and radiotap_fcs().value and not frame.cut then
		size = size - 4
	end
	if size < 2 then
		return
	end
	local range = tvb(start, size)
	frame.protected = bits(range, 14, 1) == 1
	local whole, problem = pcall(dissect_frame, tree, range, frame)
	if not whole and not frame.cut then
		tree:add_proto_expert_info(malformed, tostring(problem))
	end
	if frame.name then
		tree:add(frame_name, frame.name):set_generated()
		tree:append_text(", " .. frame.name)
		pinfo.cols.info:prepend("[" .. frame.name .. "] ")
	end
end

register_postdissector(wland)
