package frame

// The frames of the VHT sounding protocol (802.11ac 9.31.5), which the 802.11ah
// framework adopts (R.3.5.A).
const (
	KindReportPoll      Kind = 0x44
	KindNDPAnnouncement Kind = 0x54

	// ActionBeamformingReport is followed by the MIMO Control field and the reports.
	ActionBeamformingReport Action = 21 << 8
)

// ReportPollBody asks for every segment of a report (8.3.1.21).
const ReportPollBody = 0xff

// MaxAnnouncedAID is the highest AID that a STA Info field holds.
const MaxAnnouncedAID AID = 1<<12 - 1

// NDPAnnouncement is what follows the addresses of that frame (8.3.1.20).
type NDPAnnouncement struct {
	Token uint8 // 6 bits
	// Stations are those to report, the first at once and the others when polled.
	Stations []Beamformee
}

// Beamformee is a STA Info field.
type Beamformee struct {
	AID       AID // 0 for an AP
	MultiUser bool
	// Columns is how many are asked for, in multi-user feedback only.
	Columns int
}

// Append appends the fields to b.
func (a NDPAnnouncement) Append(b []byte) []byte {
	b = append(b, a.Token<<2)
	for _, s := range a.Stations {
		info := place(uint64(s.AID), 0, 12)
		if s.MultiUser {
			info |= flag(true, 12) | place(uint64(s.Columns-1), 13, 3)
		}
		b = le.AppendUint16(b, uint16(info))
	}
	return b
}

// ParseNDPAnnouncement decodes what ParseControl leaves of the frame.
func ParseNDPAnnouncement(body []byte) (a NDPAnnouncement, err error) {
	if len(body) < 3 || len(body)%2 == 0 {
		return a, malformed("an NDP Announcement cannot have %d octets after its addresses", len(body))
	}
	a.Token = body[0] >> 2
	for body = body[1:]; len(body) > 0; body = body[2:] {
		info := uint64(le.Uint16(body))
		s := Beamformee{AID: AID(field(info, 0, 12)), MultiUser: isSet(info, 12)}
		if s.MultiUser {
			s.Columns = int(field(info, 13, 3)) + 1
		}
		a.Stations = append(a.Stations, s)
	}
	return a, nil
}

// S1GSpatial is what the S1G Capabilities element says of a station's PHY.
type S1GSpatial struct {
	// Streams is how many it sends and receives: one for each antenna.
	Streams int
	// It receives these. ShortGI stands for all widths.
	LDPC, ShortGI, STBC    bool
	Beamformer, Beamformee bool
	// MultiUser extends whichever of the two it is to multi-user PPDUs.
	MultiUser bool
}

// put sets the bits of an S1G Capabilities element, whose MCS set it appends.
func (s S1GSpatial) put(b []byte) []byte {
	const longPreamble, everyWidth, upToMCS9, absent = 1, 0x1f << 1, 2, 3
	streams := uint64(max(s.Streams, 1))
	if b[0] |= longPreamble; s.ShortGI {
		b[0] |= everyWidth
	}
	b[1] = byte(flag(s.LDPC, 0) | flag(streams > 1, 1) | flag(s.STBC, 2) | flag(s.Beamformer, 3) | flag(s.Beamformee, 4))
	if s.Beamformee {
		b[1] |= byte(place(4-1, 5, 3)) // the streams of an NDP that it can take
	}
	if s.Beamformer {
		b[2] = byte(streams - 1)
	}
	b[2] |= byte(flag(s.MultiUser && s.Beamformer, 3) | flag(s.MultiUser && s.Beamformee, 4))
	rates := uint64(0xff)
	for n := range streams {
		rates ^= (absent ^ upToMCS9) << (2 * n)
	}
	return appendUint(b, rates|rates<<17, 5)
}

// spatialOf reads a whole S1G Capabilities element.
func spatialOf(b []byte) S1GSpatial {
	const absent = 3
	bits := uint64(le.Uint16(b[1:]))
	s := S1GSpatial{
		Streams: 1, ShortGI: field(uint64(b[0]), 1, 5) == 0x1f, LDPC: isSet(bits, 0), STBC: isSet(bits, 2),
		Beamformer: isSet(bits, 3), Beamformee: isSet(bits, 4), MultiUser: field(bits, 11, 2) != 0,
	}
	for s.Streams < 4 && b[10]>>(2*s.Streams)&3 != absent {
		s.Streams++
	}
	return s
}
