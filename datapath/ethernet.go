package datapath

import (
	"bytes"

	"wland/phyif"
)

// The layout of an Ethernet frame.
const (
	addrLen     = 6
	typeOffset  = 2 * addrLen
	ethernetLen = typeOffset + 2
	vlanTagLen  = 4
)

// etherType is the Length/Type field.
type etherType uint16

const (
	firstType etherType = 0x0600 // anything less is a length
	typeIPv4  etherType = 0x0800
	typeAARP  etherType = 0x80f3
	typeVLAN  etherType = 0x8100
	typeIPX   etherType = 0x8137
	typeIPv6  etherType = 0x86dd
	typeEAPOL etherType = 0x888e
	typeQinQ  etherType = 0x88a8
)

func destinationOf(ethernet []byte) phyif.Addr { return phyif.Addr(ethernet) }
func sourceOf(ethernet []byte) phyif.Addr      { return phyif.Addr(ethernet[addrLen:]) }
func typeOf(ethernet []byte) etherType         { return etherType(be.Uint16(ethernet[typeOffset:])) }

// The LLC/SNAP headers that stand before an EtherType (802.11-2020, Annex M).
var (
	rfc1042      = []byte{0xaa, 0xaa, 0x03, 0, 0, 0}
	bridgeTunnel = []byte{0xaa, 0xaa, 0x03, 0, 0, 0xf8}
)

const snapLen = 8

// tunnelled reports whether t is in the selective translation table of 802.1H.
func (t etherType) tunnelled() bool { return t == typeAARP || t == typeIPX }

// appendMSDU appends the LLC form of an Ethernet frame's type and payload.
func appendMSDU(b, ethernet []byte) []byte {
	switch t := typeOf(ethernet); {
	case t < firstType:
		return append(b, ethernet[ethernetLen:min(len(ethernet), ethernetLen+int(t))]...)
	case t.tunnelled():
		b = append(b, bridgeTunnel...)
	default:
		b = append(b, rfc1042...)
	}
	return append(b, ethernet[typeOffset:]...)
}

// msduType returns the EtherType of an MSDU, or false if it is plain LLC.
func msduType(msdu []byte) (etherType, bool) {
	if len(msdu) < snapLen {
		return 0, false
	}
	t := etherType(be.Uint16(msdu[len(rfc1042):]))
	return t, t >= firstType && (bytes.HasPrefix(msdu, bridgeTunnel) || bytes.HasPrefix(msdu, rfc1042) && !t.tunnelled())
}

// appendEthernet is the inverse of appendMSDU. It fails for plain LLC that is
// too long for a Length field.
func appendEthernet(b []byte, destination, source phyif.Addr, msdu []byte) ([]byte, bool) {
	b = append(append(b, destination[:]...), source[:]...)
	if _, ok := msduType(msdu); ok {
		return append(b, msdu[len(rfc1042):]...), true
	}
	return append(be.AppendUint16(b, uint16(len(msdu))), msdu...), len(msdu) < int(firstType)
}

// network finds the network header, behind up to two VLAN tags.
func network(ethernet []byte) (t etherType, offset int) {
	t, offset = typeOf(ethernet), ethernetLen
	for range 2 {
		if (t == typeVLAN || t == typeQinQ) && len(ethernet) >= offset+vlanTagLen {
			t, offset = etherType(be.Uint16(ethernet[offset+2:])), offset+vlanTagLen
		}
	}
	return t, offset
}

// The parts of IP that queueing and segmentation read.
const (
	ipv4Len     = 20
	ipv6Len     = 40
	protocolTCP = 6
	protocolUDP = 17
)

// ipHeader locates the fields of an IP header within its Ethernet frame.
type ipHeader struct {
	v6        bool
	start     int
	end       int // of the options, but not of IPv6's extension headers
	dscp      uint8
	protocol  uint8
	fragment  bool
	addresses []byte
}

func parseIP(ethernet []byte) (ipHeader, bool) {
	t, start := network(ethernet)
	switch b := ethernet[start:]; {
	case t == typeIPv4 && len(b) >= ipv4Len:
		length := int(b[0]&0x0f) * 4
		return ipHeader{
			start: start, end: start + length, dscp: b[1] >> 2, protocol: b[9],
			fragment: be.Uint16(b[6:])&0x3fff != 0, addresses: b[12:ipv4Len],
		}, length >= ipv4Len && length <= len(b)
	case t == typeIPv6 && len(b) >= ipv6Len:
		return ipHeader{
			v6: true, start: start, end: start + ipv6Len, dscp: uint8(be.Uint16(b)>>6) & 0x3f, protocol: b[6],
			addresses: b[8:ipv6Len],
		}, true
	}
	return ipHeader{}, false
}

// priorities maps DSCPs to TIDs (RFC 8325, 4.3, and RFC 8622). Codepoints that
// they do not name are best effort.
var priorities = [64]phyif.TID{
	1: 1, 8: 1, // LE, CS1
	18: 3, 20: 3, 22: 3, // AF2x
	24: 4, 26: 4, 28: 4, 30: 4, 32: 4, 34: 4, 36: 4, 38: 4, // CS3 to AF4x
	40: 5,        // CS5
	44: 6, 46: 6, // VOICE-ADMIT, EF
	48: 7, 56: 7, // CS6, CS7
}

// flowID tells the flows of one stream apart.
type flowID uint32

func (id flowID) mix(b []byte) flowID {
	for _, octet := range b {
		id = (id ^ flowID(octet)) * 16777619 // FNV-1a
	}
	return id
}

// classify returns a frame's TID and flow. The DSCP picks the TID; without one,
// the priority in a VLAN tag does.
func classify(ethernet []byte) (tid phyif.TID, id flowID) {
	if t := typeOf(ethernet); (t == typeVLAN || t == typeQinQ) && len(ethernet) > ethernetLen {
		tid = phyif.TID(ethernet[ethernetLen] >> 5)
	}
	id = 2166136261
	ip, ok := parseIP(ethernet)
	if !ok {
		return tid, id.mix(ethernet[:ethernetLen])
	}
	if ip.dscp != 0 {
		tid = priorities[ip.dscp]
	}
	id = (id ^ flowID(ip.protocol)).mix(ip.addresses)
	const portsLen = 4
	if (ip.protocol == protocolTCP || ip.protocol == protocolUDP) && !ip.fragment && len(ethernet) >= ip.end+portsLen {
		id = id.mix(ethernet[ip.end : ip.end+portsLen])
	}
	return tid, id
}
