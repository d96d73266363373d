package decode

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"wland/internal/frame"
)

func init() {
	kinds[frame.KindData] = general(msdu)
	kinds[frame.KindQoSData] = general(msdu)
	kinds[frame.KindNull] = general(nil)
	kinds[frame.KindQoSNull] = general(nil)
}

const etherTypeEAPOL = 0x888e

var etherTypes = map[uint16]string{0x0800: "ipv4", 0x0806: "arp", 0x8100: "vlan", 0x86dd: "ipv6", etherTypeEAPOL: "eapol"}

// msdu names the protocol behind an LLC/SNAP header.
func msdu(l *Line, body []byte) error {
	const snapLen = 8
	if len(body) < snapLen || !bytes.HasPrefix(body, []byte{0xaa, 0xaa, 0x03}) {
		return nil
	}
	etherType := binary.BigEndian.Uint16(body[snapLen-2:])
	name, known := etherTypes[etherType]
	if !known {
		name = fmt.Sprintf("%#04x", etherType)
	}
	if l.add("protocol", name); etherType == etherTypeEAPOL {
		l.eapol(body[snapLen:])
	}
	return nil
}

// eapol names a message of a key handshake by its Key Information field
// (802.11-2020, 12.7.2).
func (l *Line) eapol(b []byte) {
	const (
		packetKey, infoOffset      = 3, 5
		pairwise, ack, mic, secure = 1 << 3, 1 << 7, 1 << 8, 1 << 9
	)
	if len(b) < infoOffset+2 || b[1] != packetKey {
		return
	}
	message, known := map[uint16]string{
		pairwise | ack: "1/4", pairwise | mic: "2/4", pairwise | ack | mic | secure: "3/4", pairwise | mic | secure: "4/4",
		ack | mic | secure: "group-1/2", mic | secure: "group-2/2",
	}[binary.BigEndian.Uint16(b[infoOffset:])&(pairwise|ack|mic|secure)]
	if known {
		l.add("key_message", message)
	}
}
