package modem

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"

	"wland/phyif"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/pulse"
	"wland/phyif/modem/internal/sub6"
)

// sub6Chain serves s1g and legacy. Its rate in millions of samples a second is
// the width in MHz.
type sub6Chain struct {
	widths []phyif.MHz // the default first
	// evmLimits is by MCS: 802.11-2020 Table 17-17, and 802.11ac Table 22-24.
	evmLimits []phyif.DB
}

var (
	s1gChain    = sub6Chain{[]phyif.MHz{2, 1, 4, 8, 16}, []phyif.DB{-5, -10, -13, -16, -19, -22, -25, -27, -30, -32, -5}}
	legacyChain = sub6Chain{[]phyif.MHz{ppdu.LegacyWidth}, []phyif.DB{-5, -8, -10, -13, -16, -19, -22, -25}}
)

const (
	// exampleSeed is that of the worked example in 802.11-2020, Annex I.
	exampleSeed = 0b1011101
	// controlOctets is the PSDU length of an NDP control frame.
	controlOctets = 5
)

func (c sub6Chain) encode(p Packet) (Waveform, error) {
	if slices.ContainsFunc(p.Segments, func(s phyif.Segment) bool { return s.MCS != p.Vector.MCS }) {
		return Waveform{}, errors.New("below 6 GHz a PSDU has one MCS")
	}
	v := p.Vector
	packet := sub6.Packet{Scrambler: dsp.Scrambler(cmp.Or(p.Scrambler, exampleSeed))}
	packet.Spec = ppdu.Spec{Format: ppdu.Short, Width: int(cmp.Or(v.Width, c.widths[0])), ShortGI: v.ShortGI, STBC: v.STBC}
	packet.Ack, packet.PartialAID = int(v.Ack), int(v.PartialAID)
	switch {
	case packet.Width == ppdu.LegacyWidth:
		packet.Format = ppdu.Legacy
	case v.LongPreamble || len(p.Others) > 0:
		packet.Format = ppdu.Long
	case packet.Width == 1:
		packet.Format = ppdu.OneMHz
	}
	if err := setUsers(&packet, p); err != nil {
		return Waveform{}, err
	}
	place := ppdu.Placement{Width: cmp.Or(int(p.Channel.Width), packet.Width), Primary: p.Channel.PrimaryIndex()}
	antennas, err := sub6.Transmit(packet, place)
	return Waveform{Antennas: antennas, Rate: 1e6 * float64(place.Width)}, err
}

// setUsers fills in what the packet carries, and for whom.
func setUsers(packet *sub6.Packet, p Packet) error {
	users := append([]User{{p.Vector, p.PSDU, p.Feedback}}, p.Others...)
	if len(users) > len(packet.Users) {
		return fmt.Errorf("a PPDU has at most %d users, not %d", len(packet.Users), len(users))
	}
	for i, u := range users {
		packet.Users[i] = ppdu.User{MCS: int(u.Vector.MCS), Streams: max(1, int(u.Vector.Streams)), LDPC: u.Vector.LDPC}
		packet.PSDUs[i] = u.PSDU
	}
	switch {
	case len(users) > 1:
		packet.Kind, packet.Group = ppdu.MultiUser, int(cmp.Or(p.Group, 1))
	case p.Vector.NDP == phyif.NDPSounding && len(p.PSDU) == 0:
		packet.Kind = ppdu.Sounding
	case p.Vector.NDP == phyif.NDPControl && len(p.PSDU) == controlOctets:
		packet.Kind, packet.Control = ppdu.Control, dsp.Field(dsp.AppendBits(nil, p.PSDU))
	case p.Vector.NDP != phyif.NoNDP:
		return fmt.Errorf("an NDP control frame has %d octets and a sounding NDP none, not %d", controlOctets, len(p.PSDU))
	}
	return steer(packet, users)
}

// profile takes the masks of 802.11-2020 17.3.9.3 and 802.11ac 22.3.18.1, scaled
// to the width.
func (c sub6Chain) profile(v phyif.TxVector) Profile {
	width := cmp.Or(v.Width, c.widths[0])
	rate := 1e6 * float64(width)
	skirt := rate / 20
	if width != ppdu.LegacyWidth {
		skirt = min(skirt, 100e3)
	}
	return Profile{
		Rate: rate, NoiseBandwidth: rate, EVMLimit: c.evmLimits[v.MCS],
		Mask:  Mask{{rate/2 - skirt, 0}, {rate/2 + skirt, -20}, {rate, -28}, {1.5 * rate, -40}},
		shape: pulse.Lowpass(occupied(width), 1-occupied(width)),
	}
}

// occupied returns how far the tones of a width reach, in cycles a sample.
func occupied(width phyif.MHz) float64 {
	tones := ppdu.TonesOf(int(width))
	return float64(1-tones.Data[0]) / float64(tones.Size)
}

// decode tries each width that the samples could span, unless it knows the channel.
func (c sub6Chain) decode(w Waveform, r Receiver) (*Reception, error) {
	widths := slices.Clone(c.widths)
	if r.Channel.Width != 0 {
		if !slices.Contains(widths, r.Channel.Width) {
			return nil, fmt.Errorf("band %v has no channel of %d MHz", r.Band, r.Channel.Width)
		}
		widths = []phyif.MHz{r.Channel.Width}
	}
	if w.Rate != 0 {
		widths = slices.DeleteFunc(widths, func(width phyif.MHz) bool { return 1e6*float64(width) > w.Rate })
		slices.SortFunc(widths, func(a, b phyif.MHz) int { return cmp.Compare(b, a) })
	}
	if len(widths) == 0 {
		return nil, fmt.Errorf("%g samples a second are too few for the channel", w.Rate)
	}
	var faint *Reception // may be a chance match at the wrong width
	var failure error
	for _, width := range widths {
		switch reception, err := decodeWidth(w, r, width); {
		case err == nil && reception.SNR > 0:
			return reception, nil
		case err == nil && (faint == nil || reception.SNR > faint.SNR):
			faint = reception
		case err != nil && (failure == nil || errors.Is(failure, ErrNoFrame) || errors.Is(err, ErrTruncated)):
			failure = err
		}
	}
	if faint != nil {
		return faint, nil
	}
	return nil, failure
}

// sub6Receivers maps a ppdu.Placement to a pool of its receivers.
var sub6Receivers sync.Map

func decodeWidth(w Waveform, r Receiver, width phyif.MHz) (*Reception, error) {
	rate, antennas := 1e6*float64(width), w.Antennas
	given := cmp.Or(w.Rate, rate)
	if given != rate {
		antennas = make([][]complex64, len(w.Antennas))
		for a, samples := range w.Antennas {
			var ok bool
			if antennas[a], ok = pulse.Convert(samples, rate/given, occupied(width)*rate/given); !ok {
				return nil, fmt.Errorf("cannot convert a sample rate of %g MHz to the band's %g MHz", given/1e6, rate/1e6)
			}
		}
	}
	place := ppdu.Placement{Width: int(width), Primary: r.Channel.PrimaryIndex()}
	receiver, pool, err := sub6Receiver(place)
	if err != nil {
		return nil, err
	}
	defer pool.Put(receiver)
	receiver.Position, receiver.KeepPoints = r.User, r.Measure
	frame, err := receiver.Receive(antennas)
	if err != nil {
		return nil, err
	}
	reception := describe(frame, r.User)
	reception.Start, reception.Rate, reception.Offset = int(float64(frame.Start)*given/rate), given, frame.Offset*rate
	return reception, nil
}

func sub6Receiver(place ppdu.Placement) (*sub6.Receiver, *sync.Pool, error) {
	if pool, ok := sub6Receivers.Load(place); ok {
		if receiver, ok := pool.(*sync.Pool).Get().(*sub6.Receiver); ok {
			return receiver, pool.(*sync.Pool), nil
		}
	}
	receiver, err := sub6.NewReceiver(place)
	if err != nil {
		return nil, nil, err
	}
	pool, _ := sub6Receivers.LoadOrStore(place, new(sync.Pool))
	return receiver, pool.(*sync.Pool), nil
}

func describe(f *sub6.Frame, position int) *Reception {
	u := f.Users[0]
	if f.Kind == ppdu.MultiUser {
		u = f.Users[position&3]
	}
	r := &Reception{
		Packet:      Packet{PSDU: f.PSDU, Scrambler: uint8(f.Scrambler), Group: uint8(f.Group)},
		FailedWords: f.FailedWords, Power: phyif.DBm(dsp.DB(f.Power)), SNR: phyif.DB(dsp.DB(f.SNR)), Points: f.Points,
	}
	r.Vector = phyif.TxVector{
		MCS: phyif.MCS(u.MCS), Width: phyif.MHz(f.Width), STBC: f.STBC, LDPC: u.LDPC, ShortGI: f.ShortGI,
		LongPreamble: f.Format == ppdu.Long, Ack: phyif.AckIndication(f.Ack), PartialAID: uint16(f.PartialAID),
	}
	if u.Streams > 1 {
		r.Vector.Streams = uint8(u.Streams)
	}
	switch f.Kind {
	case ppdu.Control:
		r.Vector.NDP, r.PSDU = phyif.NDPControl, binary.LittleEndian.AppendUint64(nil, f.Control)[:controlOctets]
	case ppdu.Sounding:
		r.Vector.NDP, r.Sounding = phyif.NDPSounding, &Sounding{f.Width, f.SpaceTimeStreams(), f.Channel}
	}
	if len(f.Points) > 0 {
		misses := dsp.Modulation(ppdu.NewMode(f.Width, u).Bits).AppendNearest(nil, f.Points)
		for i, p := range f.Points {
			misses[i] -= p
		}
		r.EVM = phyif.DB(dsp.DB(max(dsp.MeanPower(misses), 1e-12)))
	}
	return r
}
