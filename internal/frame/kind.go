package frame

import "fmt"

// Kind is a frame's protocol version, type and subtype as the first octet of
// Frame Control holds them. For a control frame extension, the second octet
// is the extension value.
type Kind uint16

// The kinds of frame in use (802.11-2020, Table 9-1 and Table 9-2).
const (
	KindAssocRequest    Kind = 0x00
	KindAssocResponse   Kind = 0x10
	KindReassocRequest  Kind = 0x20
	KindReassocResponse Kind = 0x30
	KindProbeRequest    Kind = 0x40
	KindProbeResponse   Kind = 0x50
	KindBeacon          Kind = 0x80
	KindDisassoc        Kind = 0xa0
	KindAuth            Kind = 0xb0
	KindDeauth          Kind = 0xc0
	KindAction          Kind = 0xd0
	KindActionNoAck     Kind = 0xe0

	KindPSPoll Kind = 0xa4
	KindRTS    Kind = 0xb4
	KindCTS    Kind = 0xc4
	KindAck    Kind = 0xd4
	KindCFEnd  Kind = 0xe4

	controlExtension Kind = 0x64
	KindPoll         Kind = 0x0264
	KindSPR          Kind = 0x0364
	KindGrant        Kind = 0x0464
	KindDMGCTS       Kind = 0x0564
	KindDMGDTS       Kind = 0x0664
	KindGrantAck     Kind = 0x0764
	KindSSW          Kind = 0x0864
	KindSSWFeedback  Kind = 0x0964
	KindSSWAck       Kind = 0x0a64

	KindData    Kind = 0x08
	KindNull    Kind = 0x48
	KindQoSData Kind = 0x88
	KindQoSNull Kind = 0xc8

	KindDMGBeacon Kind = 0x0c
	KindS1GBeacon Kind = 0x1c

	// KindShortSSW stands for a Short SSW packet, which has no Frame Control.
	KindShortSSW Kind = 0xfffe
	// KindInvalid is the kind of anything shorter than Frame Control.
	KindInvalid Kind = 0xffff
)

var kindNames = map[Kind]string{
	KindNDPAnnouncement: "NDP Announcement", KindReportPoll: "Beamforming Report Poll",
	KindAssocRequest: "Association Request", KindAssocResponse: "Association Response",
	KindReassocRequest: "Reassociation Request", KindReassocResponse: "Reassociation Response",
	KindProbeRequest: "Probe Request", KindProbeResponse: "Probe Response", KindBeacon: "Beacon",
	KindDisassoc: "Disassociation", KindAuth: "Authentication", KindDeauth: "Deauthentication",
	KindAction: "Action", KindActionNoAck: "Action No Ack",
	KindPSPoll: "PS-Poll", KindRTS: "RTS", KindCTS: "CTS", KindAck: "Ack", KindCFEnd: "CF-End",
	KindPoll: "Poll", KindSPR: "SPR", KindGrant: "Grant", KindDMGCTS: "DMG CTS", KindDMGDTS: "DMG DTS",
	KindGrantAck: "Grant Ack", KindSSW: "SSW", KindSSWFeedback: "SSW-Feedback", KindSSWAck: "SSW-Ack",
	KindData: "Data", KindNull: "Null", KindQoSData: "QoS Data", KindQoSNull: "QoS Null", KindVAMSDU: "VA-MSDU",
	KindShortSSW: "Short SSW", KindDMGBeacon: "DMG Beacon", KindS1GBeacon: "S1G Beacon", KindShortData: "PV1 Data",
}

// KindOf returns the kind of frame b.
func KindOf(b []byte) Kind {
	switch {
	case len(b) < 2:
		return KindInvalid
	case Kind(b[0])&shortKindMask == KindShortData:
		return KindShortData
	case Kind(b[0]) == controlExtension:
		return controlExtension | Kind(b[1]&0x0f)<<8
	}
	return Kind(b[0])
}

const versionAndType Kind = 0x0f

// IsManagement reports whether k is a management frame of protocol version 0.
func (k Kind) IsManagement() bool { return k&versionAndType == 0x00 }

// IsControl reports whether k is a control frame of protocol version 0.
func (k Kind) IsControl() bool { return k&versionAndType == 0x04 }

// IsData reports whether k is a data frame of protocol version 0.
func (k Kind) IsData() bool { return k&versionAndType == 0x08 }

// IsQoS reports whether k is a data frame with a QoS Control field.
func (k Kind) IsQoS() bool { return k.IsData() && k&0x80 != 0 }

// IsBeacon reports whether k is any band's beacon.
func (k Kind) IsBeacon() bool { return k == KindBeacon || k == KindDMGBeacon || k == KindS1GBeacon }

func (k Kind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("frame kind %#04x", uint16(k))
}
