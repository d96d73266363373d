package modem

import (
	"errors"

	"wland/phyif"
	"wland/phyif/internal/mimo"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/sub6"
)

// User is a further receiver of an s1g multi-user PPDU.
type User struct {
	// Vector gives this user's MCS, Streams and LDPC.
	Vector   phyif.TxVector
	PSDU     []byte
	Feedback []byte
}

// Sounding is the channel that a receiver measured on an s1g sounding NDP.
type Sounding struct {
	width, antennas int
	channel         []mimo.Matrix // by bin
}

// FeedbackForm says what a beamformer asks a receiver to report.
type FeedbackForm struct {
	// Streams is the most that will be steered to this receiver.
	Streams int
	// Grouping reports one tone in 1, 2 or 4.
	Grouping int
	// Fine gives each angle two more bits, and MultiUser three more.
	Fine, MultiUser bool
	// Token is that of the NDP Announcement.
	Token uint8
}

// Feedback returns the MIMO Control field and the reports of a compressed
// beamforming frame (802.11ah framework, R.3.5.A), for [Packet.Feedback].
func (s *Sounding) Feedback(form FeedbackForm) ([]byte, error) {
	control := mimo.Control{
		Rows: s.antennas, Columns: form.Streams, Width: s.width, Grouping: form.Grouping,
		Fine: form.Fine, MultiUser: form.MultiUser, Token: int(form.Token),
	}
	if err := control.Check(); err != nil {
		return nil, err
	}
	return control.Compress(func(tone int) mimo.Matrix { return s.channel[tone+len(s.channel)/2] }), nil
}

// steer sets the packet's steering matrices from its users' feedback.
func steer(packet *sub6.Packet, users []User) error {
	if len(users) == 1 && users[0].Feedback == nil {
		return nil
	}
	var targets []mimo.Target
	for i, u := range users {
		if u.Feedback == nil {
			return errors.New("a multi-user PPDU needs each user's feedback")
		}
		report, err := mimo.ParseReport(u.Feedback)
		if err != nil {
			return err
		}
		targets = append(targets, mimo.Target{Report: report, Streams: packet.Users[i].Streams * packet.SymbolGroup()})
	}
	if err := mimo.CheckTargets(packet.Width, targets...); err != nil {
		return err
	}
	size := ppdu.TonesOf(packet.Width).Size
	for tone := -size / 2; tone < size/2; tone++ {
		packet.Steering = append(packet.Steering, mimo.Steer(tone, targets...))
	}
	return nil
}
