package sub6

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"wland/phyif/internal/mimo"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/bcc"
	"wland/phyif/modem/internal/dsp"
)

// Packet is a PPDU to send.
type Packet struct {
	Header // the users' lengths are taken from PSDUs
	PSDUs  [4][]byte
	// Scrambler is the seed, 1 to 127.
	Scrambler dsp.Scrambler
	// Steering holds a matrix for each bin, with a row for each antenna and a
	// column of unit power for each space-time stream. If nil, each stream has
	// an antenna of its own.
	Steering []mimo.Matrix
}

// Transmit returns the samples of each antenna, at the rate of the channel's
// width and with a total mean power of 1.
func Transmit(p Packet, place ppdu.Placement) ([][]complex64, error) {
	for i, psdu := range p.PSDUs {
		p.Users[i].Length = len(psdu)
	}
	if err := p.check(place); err != nil {
		return nil, err
	}
	size, streams := p.Size(), p.SpaceTimeStreams()
	antennas := streams
	if p.Steering != nil {
		antennas = p.Steering[0].Rows
	}
	s := newSynthesiser(place, p.Width, antennas, p.End(size.Symbols))
	firstColumn := 1
	if p.Format == ppdu.Long {
		s.route(antennas, nil)
		p.sendHeader(s, size, false)
		s.route(streams, p.Steering)
		s.spread(s.stf, 1, false)
		s.emit(ppdu.Guard, ppdu.Symbol)
		firstColumn = 0
	} else {
		s.route(streams, p.Steering)
		p.sendHeader(s, size, true)
	}
	for column := firstColumn; column < ppdu.TrainingFields(streams); column++ {
		s.training(column)
	}
	if p.Format == ppdu.Long {
		p.sendSIGB(s)
	}
	if size.Symbols > 0 {
		p.sendData(s, size)
	}
	return s.out, nil
}

func checkPlacement(place ppdu.Placement) error {
	if plans[place.Width] == nil {
		return fmt.Errorf("there is no %d MHz width: choose 1, 2, 4, 8 or 16", place.Width)
	}
	if place.Primary < 0 || place.Primary >= plans[place.Width].subchannels() {
		return fmt.Errorf("a channel of %d MHz has no primary channel %d", place.Width, place.Primary)
	}
	return nil
}

func (p *Packet) check(place ppdu.Placement) error {
	if err := p.Check(); err != nil {
		return err
	}
	if err := checkPlacement(place); err != nil {
		return err
	}
	switch {
	case p.Width > place.Width || (p.Format == ppdu.Legacy) != (place.Width == ppdu.LegacyWidth):
		return fmt.Errorf("a PPDU of %d MHz does not fit a channel of %d MHz", p.Width, place.Width)
	case p.Scrambler < 1 || p.Scrambler > 127:
		return fmt.Errorf("scrambler seed %d is not from 1 to 127", p.Scrambler)
	case p.Kind == ppdu.MultiUser && (p.Group < 1 || p.Group >= singleUserGroup):
		return fmt.Errorf("group ID %d is not from 1 to 62", p.Group)
	case p.Kind == ppdu.Control && p.checkControl() != nil:
		return p.checkControl()
	case p.Steering == nil:
		return nil
	case len(p.Steering) != plans[p.Width].size || p.Steering[0].Cols != p.SpaceTimeStreams():
		return errors.New("the steering matrices are for another width or number of streams")
	}
	return nil
}

// sigCoding returns the plan and mode of SIG: in each 2 MHz, those of 6 Mb/s in
// the legacy band, and at 1 MHz those of MCS0-rep2.
func sigCoding(f ppdu.Format) (*plan, ppdu.Mode) {
	if f == ppdu.OneMHz {
		return plans[1], ppdu.NewMode(1, ppdu.User{MCS: ppdu.Rep2, Streams: 1})
	}
	return legacyPlan, ppdu.NewMode(ppdu.LegacyWidth, ppdu.User{Streams: 1})
}

// sigAxis returns the direction of BPSK in the nth SIG symbol, by which the
// formats are told apart (R.3.2.1.1.C).
func sigAxis(f ppdu.Format, n int) complex64 {
	if f == ppdu.Short || f == ppdu.Long && n == 0 {
		return 1i
	}
	return 1
}

// sigTones returns the tones of each SIG symbol in one subchannel.
func sigTones(f ppdu.Format, field []byte) [][]complex64 {
	p, mode := sigCoding(f)
	points := modulate(mode, bcc.Append(nil, field, bcc.Half))
	symbols := grid(preambleOf(f).sigSymbols, p.size)
	for n, tones := range symbols {
		for i, bin := range p.data {
			tones[bin] = dsp.Mul(points[n*len(p.data)+i], sigAxis(f, n))
		}
		for i, bin := range p.pilots {
			tones[bin] = p.pilot(i, 0, n)
		}
	}
	return symbols
}

// sendHeader sends STF, LTF1 and SIG.
func (p *Packet) sendHeader(s *synthesiser, size ppdu.Size, signed bool) {
	boost := float32(1)
	if p.Format == ppdu.OneMHz && (p.Users[0].MCS == ppdu.Rep2 || p.Kind == ppdu.Control) {
		boost = rep2Boost
	}
	s.spread(s.stf, boost, signed)
	s.emit(0, preambleOf(p.Format).stf)
	s.firstTraining(signed)
	sigPlan, _ := sigCoding(p.Format)
	gain := math.Sqrt(float64(len(s.used)) / float64(len(sigPlan.used)*s.subchannels()))
	for _, tones := range sigTones(p.Format, p.sigBits(size)) {
		s.spread(slices.Repeat(tones, s.subchannels()), float32(gain), signed)
		s.emit(ppdu.Guard, ppdu.Symbol)
	}
}

func sigBMode(width int) ppdu.Mode { return ppdu.NewMode(width, ppdu.User{Streams: 1}) }

func (p *Packet) sendSIGB(s *synthesiser) {
	stream := 0
	for _, u := range p.Users {
		points := modulate(sigBMode(p.Width), bcc.Append(nil, sigBBits(p.Width, u.MCS), bcc.Half))
		for range u.Streams * p.SymbolGroup() {
			for i, bin := range s.data {
				s.tones[stream][bin] = dsp.Scale(points[i], trainingSigns[stream][0])
			}
			stream++
		}
	}
	s.emitWithPilots(preambleOf(p.Format).sigSymbols, 0, ppdu.Guard)
}

func (p *Packet) sendData(s *synthesiser, size ppdu.Size) {
	var points [4][]complex64
	for i, u := range p.Users {
		if u.Streams > 0 {
			field := newDataField(&p.Spec, size, u)
			points[i] = modulate(field.Mode, field.encode(p.PSDUs[i], p.Scrambler))
		}
	}
	for n := range size.Symbols {
		tones := s.tones
		for i, u := range p.Users {
			for stream := range u.Streams {
				of := func(symbol int) []complex64 { return points[i][(symbol*u.Streams+stream)*len(s.data):] }
				for j, point := range of(n)[:len(s.data)] {
					tones[0][s.data[j]] = point
				}
				if p.STBC { // Alamouti, as in 802.11ac 22.3.10.9.4
					for j, point := range of(n ^ 1)[:len(s.data)] {
						tones[1][s.data[j]] = dsp.Scale(dsp.Conj(point), float32(n%2*2-1))
					}
				}
				tones = tones[p.SymbolGroup():]
			}
		}
		s.emitWithPilots(firstDataSymbol(p.Format), n, p.GuardOf(n))
	}
}
