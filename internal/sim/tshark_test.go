package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
)

func expectLines(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: tshark reads\n%s\nwant\n%s", what, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func row(values ...any) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprint(v)
	}
	return strings.Join(texts, "\t")
}

func TestTsharkReadsTheFieldsWeMeant(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"channel = 3\nbeacon_interval = '50TU'\naggregation = false")
	air, ap, sta := w.Record(), w.Node("ap"), w.Node("sta")
	w.Join()
	sta.Must("beamform ap")
	beam := *ap.Peer("sta").Beam
	sta.Send(slices.Concat(ap.Addr[:], sta.Addr[:], []byte("\x81\x00\xa0\x00\x88\xb6hello")))
	w.Run(10 * time.Millisecond)
	sta.Must("disconnect")
	w.Run(10 * time.Millisecond)

	expectLines(t, "faults", air.Tshark("_ws.malformed || wlan.fcs.status != 1 || wlan_radio.phy != 9 || radiotap.channel.freq != 62640", "frame.number"))

	// A sweep counts down, through the sectors that the medium saw in use.
	var want []string
	sweep := air.Select(simtest.Kind(frame.KindDMGBeacon))[:28]
	for i, f := range sweep {
		want = append(want, row(ap.Addr, "6c6162", 50, len(sweep)-1-i, f.Sector&63, f.Sector>>6, 1))
	}
	expectLines(t, "beacons", air.Tshark("frame.number <= 28", "wlan.bssid", "wlan.ssid", "wlan.fixed.beacon",
		"wlan.ssw.cdown", "wlan.ssw.sector_id", "wlan.ssw.dmg_ant_id", "wlan.dmg_params.cbap_only"), want...)

	expectLines(t, "the last SSW-Feedback", air.Tshark("wlan.fc.type_subtype == 0x169 && wlan.ta == "+sta.Addr.String(),
		"wlan.sswf.sector_select", "wlan.sswf.dmg_antenna_select")[:1], row(beam.TxSector&63, beam.TxSector>>6&3))

	expectLines(t, "management and data", air.Tshark("((wlan.fc.type == 0 || wlan.fc.type == 2) && wlan.fc.retry == 0) && wlan.fc.type_subtype != 0x0e",
		"wlan.fc.type_subtype", "wlan.ta", "wlan.ra", "wlan.ssid", "wlan.fixed.status_code", "wlan.fixed.aid", "wlan.qos.tid", "data.data", "wlan.fixed.reason_code"),
		row("0x0000", sta.Addr, ap.Addr, "6c6162", "", "", "", "", ""),
		row("0x0001", ap.Addr, sta.Addr, "", "0x0000", "0x0001", "", "", ""),
		row("0x0028", sta.Addr, ap.Addr, "", "", "", 5, "68656c6c6f", ""),
		row("0x000a", sta.Addr, ap.Addr, "", "", "", "", "", "0x0008"))
}

const dissector = "-Xlua_script:../../scripts/wland.lua"

func TestDissectorReadsVAMSDU(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"channel = 2\nmcs = 9")
	air, ap, sta := w.Record(simtest.Kind(frame.KindAssocRequest)), w.Node("ap"), w.Node("sta")
	w.Join()
	w.Run(10 * time.Millisecond)
	association := air.Frames
	air = w.Record()
	air.Frames = association
	sta.Must("addva ap --tid 5")
	w.Run(10 * time.Millisecond)
	w.Damage(120, simtest.Kind(frame.KindVAMSDU)).Times(1)
	arp := slices.Concat(ap.Addr[:], sta.Addr[:], []byte("\x81\x00\xa0\x00\x08\x06\x00\x01\x08\x00\x06\x04\x00\x02"), sta.Addr[:], []byte{10, 0, 0, 2}, ap.Addr[:], []byte{10, 0, 0, 1})
	sta.Send(arp)
	w.Run(10 * time.Millisecond)
	sta.Must("delva ap --tid 5")
	w.Run(10 * time.Millisecond)

	expectLines(t, "faults", air.Tshark("_ws.lua.error || _ws.malformed || wland.malformed || wland.damaged || !(wland.radio.band == 1)", dissector, "frame.number"))
	length := frame.RecordHeaderLen + len(arp)
	expectLines(t, "wland's frames", air.Tshark("wland.frame || wlan.fc.type_subtype == 0", dissector, "wland.frame", "wland.radio.sender",
		"wland.features.va_msdu", "wland.addva.status_code", "wland.addva.direction", "wland.va.ack_bitmap", "wland.va.mcs",
		"wland.va.retry", "wland.va.subframe_length", "arp.src.proto_ipv4", "wland.delva.reason_code"),
		row("", "sta", 1, "", "", "", "", "", "", "", ""),
		row("ADDVA Request", "sta", "", "", 1, "", "", "", "", "", ""),
		row("ADDVA Response", "ap", "", 0, 1, "", "", "", "", "", ""),
		row("ADDVA Confirm", "sta", "", 0, 1, "", "", "", "", "", ""),
		row("VA-MSDU of 1", "sta", "", "", "", 0, 9, 0, length, "10.0.0.2", ""),
		row("Aggregation-ACK", "ap", "", "", "", 0, "", "", "", "", ""),
		row("VA-MSDU of 1", "sta", "", "", "", 0, 9, 1, length, "10.0.0.2", ""),
		row("Aggregation-ACK", "ap", "", "", "", 1, "", "", "", "", ""),
		row("DELVA", "sta", "", "", "", "", "", "", "", "", 37))

	request, aggregate := air.Select(simtest.Action(frame.ActionADDVARequest))[0], air.Select(simtest.Kind(frame.KindVAMSDU))[0]
	request.Frame, aggregate.Frame[30] = request.Frame[:36], ^aggregate.Frame[30]
	air.Frames = []*simtest.Frame{request, aggregate}
	expectLines(t, "spoilt frames", air.Tshark("(wland.malformed && frame.number == 1) || (wland.damaged && frame.number == 2)", dissector, "frame.number"), "1", "2")
}
