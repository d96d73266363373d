package chaos

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

// weather is what is being done to frames on the air.
type weather struct {
	fronts []*front
	// heard holds some of the frames of the past, to send again.
	heard []overheard
	// injecting keeps a repeated frame from being repeated in turn.
	injecting bool
	// strayed is set once a qmg beacon has been sent again, perhaps on another
	// channel than it names. That makes it malformed.
	strayed bool
	// listener, if set, sees every transmission.
	listener func(*softphy.Transmission)
}

// front harms a share of the frames that it selects.
type front struct {
	harm   harm
	share  float64
	sender string // empty: any
	class  class
}

type harm string

const (
	lose   harm = "lose"
	damage harm = "damage"
	repeat harm = "repeat"
	// forge repeats a frame with changes, and an FCS to match.
	forge harm = "forge"
)

type class string

const (
	allFrames  class = "all"
	beacons    class = "beacon"
	management class = "management"
	control    class = "control"
	data       class = "data"
)

func classOf(t *softphy.Transmission) class {
	switch kind := frame.KindOf(t.Frame); {
	case t.Vector.NDP != phyif.NoNDP || t.IsShortSSW() || kind.IsControl():
		return control
	case kind.IsBeacon():
		return beacons
	case kind.IsManagement():
		return management
	}
	return data
}

func (s *stage) strikes(f *front, t *softphy.Transmission) bool {
	return (f.sender == "" || f.sender == t.Sender) && (f.class == allFrames || f.class == classOf(t)) && s.chance(f.share)
}

func (s *stage) tamper(t *softphy.Transmission, _ string) (v softphy.Verdict) {
	for _, f := range s.weather.fronts {
		switch {
		case f.harm == repeat || f.harm == forge || !s.strikes(f, t):
		case f.harm == lose || len(t.Frame) == 0:
			v.Drop = true
		default:
			v.Damage = append(v.Damage, s.IntN(len(t.Frame)))
		}
	}
	return v
}

type overheard struct {
	sender string
	class  class
	vector phyif.TxVector
	frame  []byte // without its FCS
}

func copyOf(t *softphy.Transmission) overheard {
	return overheard{t.Sender, classOf(t), t.Vector, slices.Clone(t.Frame[:len(t.Frame)-frame.FCSLen])}
}

func (s *stage) overhear(t *softphy.Transmission) {
	w, kind := &s.weather, classOf(t)
	if w.listener != nil {
		w.listener(t)
	}
	if w.injecting || t.Vector.NDP != phyif.NoNDP || t.IsShortSSW() {
		return
	}
	const most = 256
	if share := map[class]float64{management: 1, data: 0.1, beacons: 0.005}[kind]; s.chance(share) {
		w.heard = append(w.heard[max(len(w.heard)-most+1, 0):], copyOf(t))
	}
	for _, f := range w.fronts {
		if (f.harm == repeat && kind != control || f.harm == forge) && s.strikes(f, t) {
			echo, airtime := copyOf(t), t.End.Sub(t.Start)
			if f.harm == forge {
				echo.frame = s.mutate(echo.frame)
			}
			s.clock.After(airtime+s.upTo(4*airtime+time.Millisecond), func() { s.inject(echo) })
		}
	}
}

// mutate changes a few octets of a frame, or its length.
func (d dice) mutate(b []byte) []byte {
	for range 1 + d.IntN(3) {
		switch i := d.IntN(len(b)); d.IntN(8) {
		case 0:
			b = b[:i+1]
		case 1:
			b = append(b, b[i:]...)
		case 2, 3, 4:
			b[i] ^= 1 << d.IntN(8)
		default:
			b[i] = pick(d, 0, 1, 0x7f, 0xff, byte(d.Uint32()))
		}
	}
	return b
}

// inject sends a frame again. That fails if its sender is off, which is as good.
func (s *stage) inject(o overheard) {
	s.weather.injecting = true
	s.weather.strayed = s.weather.strayed || o.class == beacons && s.band.ID == phyif.QMG
	_ = s.Air().Inject(o.sender, o.vector, o.frame)
	s.weather.injecting = false
}

// replay sends a frame of any age again. On an open network, all but an old
// beacon is as good as a forgery.
func (s *stage) replay() {
	if len(s.weather.heard) == 0 {
		return
	}
	if o := pick(s.dice, s.weather.heard...); s.secure || s.forgery || o.class == beacons {
		s.note("replay %v of %s: %.40x", frame.KindOf(o.frame), o.sender, o.frame)
		s.inject(o)
	}
}

func (s *stage) badWeather() {
	f := &front{
		harm: pick(s.dice, lose, lose, damage, repeat), share: pick(s.dice, 0.1, 0.3, 0.6, 1),
		sender: pick(s.dice, "", s.anyNode().Name), class: pick(s.dice, allFrames, allFrames, beacons, management, control, data),
	}
	if s.forgery && s.chance(0.6) {
		f.harm, f.share = forge, f.share/2
	}
	s.weather.fronts = append(s.weather.fronts, f)
	s.cast(func() {
		s.weather.fronts = slices.DeleteFunc(s.weather.fronts, func(other *front) bool { return other == f })
	}, "weather %+v", *f)
}
