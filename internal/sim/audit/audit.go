// Package audit checks frames against the rules of channel access: that none is
// outside its allocation or its slot, too wide for it, or sent against a NAV (802.11aj
// QMG proposal, 9.36; 802.11ad mmWave proposal, 9.14; 802.11ah framework, 4.2).
//
// It knows only what a perfect capture would hold: each transmission, and who
// received it intact. From that it works out anew, with none of the MAC's code,
// the schedule and the NAV that each station must have had.
package audit

import (
	"fmt"
	"slices"
	"time"

	"wland/phyif"
	"wland/phyif/softphy"
)

// Rule is what a frame has broken.
type Rule string

// The rules.
const (
	Outside    Rule = "outside its allocation"
	TooWide    Rule = "too wide for its allocation"
	AgainstNAV Rule = "sent against a NAV"
)

// Violation is one frame that broke a rule.
type Violation struct {
	Rule   Rule
	Sender string
	At     phyif.Time
	Detail string
}

func (v Violation) String() string {
	return fmt.Sprintf("%v: a frame of %s is %s: %s", v.At.Sub(0), v.Sender, v.Rule, v.Detail)
}

// Auditor follows a medium from its start.
type Auditor struct {
	// Violations holds the first few.
	Violations []Violation
	// Checked counts the frames held against a schedule, and Claims those held
	// against a NAV that had been set before.
	Checked, Claims int

	byName map[string]*station
	byAddr map[address]*station
}

const maxViolations = 20

// station is what one station has been told.
type station struct {
	addr address
	// ap is the one whose schedule it follows, which may be itself.
	ap        *station
	aids      map[*station]int
	schedules map[*station]*schedule
	// notified is the same for the large band of an AP that rests in a small one.
	notified map[*station]*schedule
	grants   []allocation
	// yielded is until when it has given its SP away.
	yielded phyif.Time
	claims  []claim

	// On mmwave, directions has a bit for each DA-CP in which an AP has heard it, and
	// services are the SPs of which it has been the source. It is secretive if it may
	// have agreed on one in protected frames.
	directions uint
	services   map[*station][]service
	secretive  bool

	// sentTo has the end of its last frame to each station, and addressed that of the
	// last frame to it. Under nil is its last frame with no known receiver.
	sentTo    map[*station]phyif.Time
	addressed phyif.Time

	contender
}

// claim is a Duration that a station has overheard.
type claim struct {
	a, b    address
	channel phyif.Channel
	until   phyif.Time
}

// New returns an auditor for stations with the given names and addresses.
func New(addrs map[string]phyif.Addr) *Auditor {
	a := &Auditor{byName: map[string]*station{}, byAddr: map[address]*station{}}
	for name, addr := range addrs {
		s := &station{
			addr: addr, aids: map[*station]int{}, sentTo: map[*station]phyif.Time{},
			schedules: map[*station]*schedule{}, notified: map[*station]*schedule{},
		}
		s.services = map[*station][]service{}
		a.byName[name], a.byAddr[addr] = s, s
	}
	return a
}

func (s *station) aid() int {
	if s.ap == s {
		return 0
	}
	if aid, ok := s.aids[s.ap]; ok {
		return aid
	}
	return noAID
}

// Sent checks a transmission as it starts.
func (a *Auditor) Sent(t *softphy.Transmission) {
	s := a.byName[t.Sender]
	if s == nil {
		return
	}
	if !t.Band.Band().Directional {
		a.sentOmni(new(readOmni(t)), s)
		return
	}
	p := read(t)
	if p.kind == dmgBeacon {
		s.ap = s
		if s.learn(s, &p, readBeacon(&p)); t.Band == phyif.QMG && t.Channel.Width != 540 {
			a.report(&p, TooWide, "a beacon is not on the primary 540 MHz")
		}
		return
	}
	if p.kind == beacon {
		s.ap, s.schedules[s] = s, readQuasiOmniBeacon(&p)
		return
	}
	to := a.byAddr[p.ra]
	if b := p.from(10, 6); p.kind == dmgCTS && to == s && b != nil { // a CTS-to-self has the peer as its TA
		to = a.byAddr[address(b)]
	}
	if to != nil && to.ap == to && s.ap != s {
		s.ap = to
	}
	switch {
	case s.ap == nil || s.told(s.ap, &p) == nil:
	case t.Band == phyif.MMWave:
		s.noteSchedule(&p, to)
		a.checkDirectional(&p, s, to)
	default:
		a.check(&p, s, to)
	}
	if s.sentTo[to] = p.End; to != nil {
		to.addressed = p.End
	}
}

// Heard takes a transmission that a station has received intact.
func (a *Auditor) Heard(t *softphy.Transmission, receiver string) {
	s, sender := a.byName[receiver], a.byName[t.Sender]
	if s == nil || sender == nil {
		return
	}
	if !t.Band.Band().Directional {
		s.heardOmni(new(readOmni(t)), sender)
		return
	}
	p := read(t)
	mine := p.ra == s.addr
	granted, isGrant := readGrant(&p)
	if mine && t.Band == phyif.MMWave {
		s.noteDirection(&p, sender)
	}
	switch {
	case p.kind == shortSSW:
	case p.kind == beacon:
		s.schedules[sender] = sender.schedules[sender]
	case p.kind == dmgBeacon:
		if s.learn(sender, &p, sender.told(sender, &p)); sender != s.ap {
			s.claim(&p, sender.addr, sender.addr)
		}
	case mine && p.announcement() != nil:
		// It must repeat the beacon, which the sender's own schedule is from.
		s.schedules[sender] = sender.schedules[sender]
	case mine && (p.kind == assocResponse || p.kind == reassocResponse):
		if b := p.from(24, 6); b != nil && le.Uint16(b[2:]) == 0 {
			s.aids[sender] = int(le.Uint16(b[4:]) & 0xff)
		}
	case isGrant && (mine || p.isGroup() || sender == s.ap && granted.names(s.aid())):
		if sender.ap == s.ap {
			s.grant(granted)
		}
	case p.kind == cfEnd:
		s.claims = slices.DeleteFunc(s.claims, func(c claim) bool { return c.has(sender.addr) || c.has(p.ra) })
	case p.kind == dmgDTS:
		if b := p.from(10, 12); mine && b != nil {
			s.claim(&p, address(b), address(b[6:]))
		}
	case !mine:
		s.claim(&p, sender.addr, p.ra)
	}
}

func (c *claim) has(addr address) bool { return c.a == addr || c.b == addr }

func (s *station) claim(p *packet, a, b address) {
	until := p.End.Add(p.duration)
	s.claims = slices.DeleteFunc(s.claims, func(c claim) bool {
		return c.until < p.Start || c.has(a) && c.has(b) && c.channel == p.Channel && c.until <= until
	})
	s.claims = append(s.claims, claim{a, b, p.Channel, until})
}

// grant adds an allocation, and forgets those that are long over.
func (s *station) grant(g allocation) {
	s.grants = append(slices.DeleteFunc(s.grants, func(old allocation) bool { return old.end < g.start.Add(-50*time.Millisecond) }), g)
}

func (a *Auditor) report(p *packet, rule Rule, format string, args ...any) {
	if len(a.Violations) < maxViolations {
		detail := fmt.Sprintf("Frame Control %#x, %v long: ", p.kind, p.End.Sub(p.Start)) + fmt.Sprintf(format, args...)
		a.Violations = append(a.Violations, Violation{rule, p.Sender, p.Start, detail})
	}
}
