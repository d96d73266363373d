package datapath

import (
	"bytes"
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"wland/phyif"
)

// ipFrame builds a frame with gopacket, which also computes its lengths and
// checksums.
type ipFrame struct {
	to, from      phyif.Addr
	v6, vlan, udp bool
	dscp          uint8
	port, id      uint16
	seq           uint32
	cwr, fin      bool
}

func (f ipFrame) with(payload []byte) []byte {
	protocol := layers.IPProtocolTCP
	var transport interface {
		gopacket.SerializableLayer
		SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
	} = &layers.TCP{SrcPort: layers.TCPPort(f.port), DstPort: 80, Seq: f.seq, ACK: true, CWR: f.cwr, FIN: f.fin, PSH: f.fin}
	if f.udp {
		protocol, transport = layers.IPProtocolUDP, &layers.UDP{SrcPort: layers.UDPPort(f.port), DstPort: 9}
	}
	kind := layers.EthernetTypeIPv4
	var ip interface {
		gopacket.SerializableLayer
		gopacket.NetworkLayer
	} = &layers.IPv4{Version: 4, TOS: f.dscp << 2, Id: f.id, TTL: 64, Protocol: protocol, SrcIP: net.IP{10, 0, 0, 1}, DstIP: net.IP{10, 0, 0, 2}}
	if f.v6 {
		kind = layers.EthernetTypeIPv6
		ip = &layers.IPv6{Version: 6, TrafficClass: f.dscp << 2, NextHeader: protocol, SrcIP: net.ParseIP("fd00::1"), DstIP: net.ParseIP("fd00::2")}
	}
	link := &layers.Ethernet{DstMAC: f.to[:], SrcMAC: f.from[:], EthernetType: kind}
	stack := []gopacket.SerializableLayer{link}
	if f.vlan {
		link.EthernetType, stack = layers.EthernetTypeDot1Q, append(stack, &layers.Dot1Q{VLANIdentifier: 7, Type: kind})
	}
	buffer := gopacket.NewSerializeBuffer()
	_ = transport.SetNetworkLayerForChecksum(ip) // it fails only for other layers than IP
	err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		append(stack, ip, transport, gopacket.Payload(payload))...)
	if err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

// offloaded returns the frame as Linux hands it to a device with offloads: the
// checksum field holds the sum of the pseudo-header. Size 0 asks for no segments.
func (f ipFrame) offloaded(payload []byte, size int) ([]byte, Offload) {
	data := f.with(payload)
	ip, _ := parseIP(data)
	o := Offload{Flags: NeedsChecksum, GSO: GSOTCPv4, SegmentSize: uint16(size), ChecksumStart: uint16(ip.end), ChecksumOffset: tcpChecksum}
	if f.udp {
		o.GSO, o.ChecksumOffset = GSOUDP, udpChecksum
	} else if f.v6 {
		o.GSO = GSOTCPv6
	}
	if size == 0 {
		o.GSO = GSONone
	}
	be.PutUint16(data[o.ChecksumStart+o.ChecksumOffset:], fold(sum(ip.addresses, uint64(int(ip.protocol)+len(data)-ip.end))))
	return data, o
}

func pattern(length int) []byte { return ether(phyif.Addr{}, phyif.Addr{}, 1, length)[:length] }

func tcpSuperFrame(to, from phyif.Addr, v6 bool, dscp uint8, length, size int) ([]byte, Offload) {
	return ipFrame{to: to, from: from, v6: v6, dscp: dscp}.offloaded(pattern(length), size)
}

func TestOffloadsAreFinishedWhereverTheyMustBe(t *testing.T) {
	const length, size = 20_001, 1448
	for _, route := range []string{"ordinary", "host without offloads", "relayed to an ordinary link"} {
		for variant := range 8 {
			t.Run(fmt.Sprint(route, variant), func(t *testing.T) {
				b := newBench(t, phyif.DMG)
				sta, to := b.station(), b.ap
				if route != "ordinary" {
					b.agree(sta, twoWay)
				}
				if route == "relayed to an ordinary link" {
					to = b.station()
				}
				f := ipFrame{
					to: to.addr, from: sta.addr, v6: variant&1 != 0, vlan: variant&2 != 0, udp: variant&4 != 0,
					id: 0xfffe, seq: 1<<32 - 3000, cwr: true, fin: true,
				}
				payload := pattern(length)
				sta.send(f.offloaded(payload, size))
				sta.send(f.offloaded(payload[:99], 0))
				var want [][]byte
				for at, part := 0, f; at < length; at += size {
					part.cwr, part.fin = at == 0, at+size >= length
					want = append(want, part.with(payload[at:min(at+size, length)]))
					part.id, part.seq = part.id+1, part.seq+size
				}
				b.run(10 * time.Millisecond)
				to.expect(append(want, f.with(payload[:99]))...)
			})
		}
	}
}

// routed puts a segment routing header (RFC 8754) into an IPv6 frame, which then
// goes first to a waypoint. The checksum stays that of the final destination.
func routed(data []byte) []byte {
	ip, _ := parseIP(data)
	const routing, destination = 43, 24
	waypoint := net.ParseIP("fd00::99")
	extension := slices.Concat([]byte{ip.protocol, 4, 4, 1, 1, 0, 0, 0}, data[ip.start+destination:ip.end], waypoint)
	data = slices.Concat(data[:ip.start+destination], waypoint, extension, data[ip.end:])
	data[ip.start+6] = routing
	be.PutUint16(data[ip.start+4:], uint16(len(data)-ip.end))
	return data
}

func TestSegmentsAreSummedForTheirFinalDestination(t *testing.T) {
	for _, udp := range []bool{false, true} {
		b := newBench(t, phyif.DMG)
		sta := b.station()
		f, payload := ipFrame{to: b.ap.addr, from: sta.addr, v6: true, udp: udp}, pattern(150)
		data, o := f.offloaded(payload, 100)
		o.ChecksumStart += uint16(len(routed(data)) - len(data))
		sta.send(routed(data), o)
		b.run(10 * time.Millisecond)
		first := routed(f.with(payload[:100]))
		f.seq += 100
		b.ap.expect(first, routed(f.with(payload[100:])))
	}
}

func TestSuperFrameTravelsWholeUntilItsAgreementEnds(t *testing.T) {
	b := newBench(t, phyif.DMG)
	b.ap.offloads = true
	sta := b.secureStation()
	b.agree(sta, twoWay)
	data, o := tcpSuperFrame(b.ap.addr, sta.addr, false, 0, 65000, 1000)
	sta.send(data, o)
	b.run(time.Millisecond)
	equal(t, "offload", b.ap.gotOffload[0], o)
	b.ap.expect(data)

	sta.send(data, o)
	b.agree(sta, Agreement{})
	b.run(20 * time.Millisecond)
	equal(t, "segments", len(b.ap.got), 65)
	equal(t, "memory queued", sta.tx.footprint, 0)
}

func TestAHostGetsOnlyTheSuperFramesThatItKnows(t *testing.T) {
	b := newBench(t, phyif.DMG)
	b.ap.offloads = true
	sta := b.station()
	b.agree(sta, twoWay)
	sta.send(ipFrame{to: b.ap.addr, from: sta.addr, udp: true}.offloaded(pattern(300), 100))
	b.run(time.Millisecond)
	equal(t, "datagrams", len(b.ap.got), 3)
}

func TestDSCPPicksTheTID(t *testing.T) {
	for dscp, want := range map[uint8]phyif.TID{0: 0, 1: 1, 8: 1, 10: 0, 18: 3, 34: 4, 40: 5, 46: 6, 48: 7, 63: 0} {
		for variant := range 4 {
			got, _ := classify(ipFrame{dscp: dscp, v6: variant&1 != 0, vlan: variant&2 != 0}.with(nil))
			equal(t, fmt.Sprint("TID of DSCP ", dscp), got, want)
		}
	}
}

// checkSegments cuts a well-formed super-frame, and checks that no octet of its
// payload is lost, and that no segment is longer than was asked.
func checkSegments(t *testing.T, data []byte, o Offload) {
	f, _ := parseSuperFrame(data, o)
	var payload []byte
	frames := new(Pool).segment(data, o, 0)
	for segment := frames.pop(); segment != nil; segment = frames.pop() {
		if len(segment.Data) > f.payload+int(o.SegmentSize) || !f.ip.v6 && fold(sum(segment.Data[f.ip.start:f.ip.end], 0)) != 0xffff {
			t.Errorf("%+v gave the segment %x", o, segment.Data)
		}
		payload = append(payload, segment.Data[f.payload:]...)
	}
	if !bytes.Equal(payload, data[f.payload:]) {
		t.Errorf("the payload %x became %x", data[f.payload:], payload)
	}
}

// FuzzSend takes what a TAP gives: a virtio-net header and a frame.
func FuzzSend(f *testing.F) {
	for variant := range 16 {
		ip := ipFrame{to: phyif.Addr{2}, from: phyif.Addr{2, 0, 0, 0, 0, 1}, v6: variant&1 != 0, vlan: variant&2 != 0, udp: variant&4 != 0}
		data, o := ip.offloaded(pattern(50), variant&8*3)
		f.Add(append(o.Append(nil), data...))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		if len(input) < OffloadLen {
			return
		}
		data, o := input[OffloadLen:], ParseOffload([OffloadLen]byte(input))
		if !bytes.Equal(o.Append(nil), input[:OffloadLen]) {
			t.Errorf("%x was read as %+v", input[:OffloadLen], o)
		}
		if o.GSO != GSONone && wellFormed(data, o) {
			checkSegments(t, data, o)
		}
		b := newBench(t, phyif.DMG)
		sta := b.station()
		sta.send(bytes.Clone(data), o)
		b.run(time.Second)
		if stats := sta.Stats(); stats.TxPackets == 0 && stats.Drops == (Drops{}) || sta.tx.footprint != 0 {
			t.Errorf("neither sent nor counted: %+v", stats)
		}
	})
}
