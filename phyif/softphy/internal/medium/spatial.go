package medium

import (
	"bytes"
	"hash/fnv"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"wland/phyif"
	"wland/phyif/internal/mimo"
	"wland/phyif/modem"
)

// This file is for s1g radios with several antennas.

// Feedback is a beamforming report, as it was sent and as it reads.
type Feedback struct {
	Octets []byte
	*mimo.Report
}

// User is what a multi-user PPDU has for user position 1. The PPDU's own fields
// are for position 0.
type User struct {
	Vector   phyif.TxVector
	PSDU     []byte
	Parts    []phyif.Segment
	Feedback *Feedback
	// Group is the Group ID: see Position.
	Group uint8
}

// Position returns a station's user position in a group, which is one bit of its
// AID: the lowest for group 1.
func Position(aid phyif.AID, group uint8) int { return int(aid>>(group-1)) & 1 }

// ImplementationLoss is by how much the SNRs in feedback fall short of those
// that a radio reports.
func ImplementationLoss() phyif.DB { return decibels(implementationLoss) }

// userView returns p as the given user position sees it.
func (p *PPDU) userView(position int) *PPDU {
	if position == 0 {
		return p
	}
	view := *p
	view.Vector, view.PSDU, view.Parts, view.position = p.Other.Vector, p.Other.PSDU, p.Other.Parts, position
	return &view
}

// seenBy returns p as a radio sees it.
func (p *PPDU) seenBy(r *Radio) *PPDU {
	if p.Other == nil {
		return p
	}
	return p.userView(Position(r.AID, p.Other.Group))
}

// chains returns how many antennas the radio combines.
func (r *Radio) chains() int { return max(1, r.Antennas) }

// coupling returns the channel from the sender's antennas to a radio's, apart
// from the path loss. Each pair of antennas has one path of the link's whole
// gain, whose phase and directions follow from the seed and the names. So the
// phases turn as either end moves, and the channel is reciprocal.
func (r *Radio) coupling(p *PPDU) mimo.Matrix {
	const lightSpeed = 299_792.458 // km/s, so that kHz give metres
	wavenumber := 2 * math.Pi * float64(p.Channel.Center) / lightSpeed
	first, second := r, p.Sender
	if first.Name > second.Name {
		first, second = second, first
	}
	names := fnv.New64a()
	names.Write([]byte(first.Name + "\x00" + second.Name))
	g := mimo.Matrix{Rows: r.chains(), Cols: p.Sender.chains()}
	for i := range first.chains() {
		for j := range second.chains() {
			random := rand.NewPCG(r.medium.cfg.Seed, names.Sum64()+uint64(mimo.MaxSize*i+j))
			angle := func() float64 { return 2 * math.Pi * float64(random.Uint64()>>11) / (1 << 53) }
			phase := angle()
			for _, end := range [...]Point{first.place, second.place} {
				sin, cos := math.Sincos(angle())
				phase += wavenumber * (end.X*cos + end.Y*sin)
			}
			if first == r {
				g.At[i][j] = cmplx.Rect(1, phase)
			} else {
				g.At[j][i] = cmplx.Rect(1, phase)
			}
		}
	}
	return g
}

func streamsOf(v phyif.TxVector) int { return max(1, int(v.Streams)) }

// spatialGain returns by how much the antennas at both ends raise the SINR of a
// user's view of a PPDU. Interference counts as noise that differs at each one.
func (r *Radio) spatialGain(p *PPDU, sinr float64) float64 {
	streams := streamsOf(p.Vector)
	if p.Feedback == nil && streams == 1 {
		return float64(r.chains()) // all paths are equally strong, so STBC adds nothing
	}
	g, q := r.coupling(p), mimo.Identity(p.Sender.chains(), streams)
	first := 0
	if p.Feedback != nil {
		targets := []mimo.Target{{Report: p.Feedback.Report, Streams: streamsOf(p.Sender.ppdu.Vector)}}
		if p.Other != nil {
			targets = append(targets, mimo.Target{Report: p.Other.Feedback.Report, Streams: streamsOf(p.Other.Vector)})
		}
		q, first = mimo.Steer(0, targets...), p.position*targets[0].Streams
	}
	return mimo.SINR(g.Mul(&q), 1/sinr, first, streams) / sinr
}

// Turn returns the receiver's user position, and whether the PPDU had several.
func (rx *Reception) Turn() (position int, multiUser bool) {
	return rx.ppdu.position, rx.ppdu.Other != nil
}

// Feedback returns the receiver's report on a sounding NDP, or nil if there can
// be none of that form. Its rows and width are the NDP's.
func (rx *Reception) Feedback(form mimo.Control) []byte {
	form.Rows, form.Width = int(rx.Vector.Streams), int(rx.Vector.Width)
	if form.Check() != nil {
		return nil
	}
	if sounding := rx.radio.medium.sounding; rx.ppdu.emission != nil && sounding != nil {
		report, _ := sounding.Feedback(modem.FeedbackForm{
			Streams: form.Columns, Grouping: form.Grouping, Fine: form.Fine, MultiUser: form.MultiUser, Token: uint8(form.Token),
		})
		return report
	}
	g := rx.radio.coupling(rx.ppdu)
	g.Cols = form.Rows
	for j := range g.Cols {
		g.ScaleColumn(j, complex(math.Sqrt(rx.sinr/implementationLoss), 0))
	}
	return form.Compress(func(int) mimo.Matrix { return g })
}

// addSpatial gives the modem's packet its steering and its second user.
func (p *PPDU) addSpatial(packet *modem.Packet) {
	if p.Feedback != nil {
		packet.Feedback = p.Feedback.Octets
	}
	if u := p.Other; u != nil {
		packet.Group, packet.Others = u.Group, []modem.User{{Vector: u.Vector, PSDU: bytes.Clone(u.PSDU), Feedback: u.Feedback.Octets}}
	}
}

// waveformCoupling is coupling for the modem, or nil between single antennas.
func (r *Radio) waveformCoupling(p *PPDU) (rows [][]complex64) {
	if r.chains()*p.Sender.chains() == 1 {
		return nil
	}
	g := r.coupling(p)
	for _, row := range g.At[:g.Rows] {
		rows = append(rows, []complex64{complex64(row[0]), complex64(row[1]), complex64(row[2]), complex64(row[3])})
	}
	return rows
}
