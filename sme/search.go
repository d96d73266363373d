package sme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

const (
	// usualInterval is the least beacon interval that a scan allows for.
	usualInterval phyif.TU = 100
	// longestExcursion bounds a look at other channels, after which a client that has
	// lost its AP listens for that again.
	longestExcursion = 350 * time.Millisecond
	// quickRounds pass before a client also waits for APs with long beacon intervals.
	quickRounds = 2
)

// search finds an AP for a client that has none. It goes through the channels in
// rounds, a few at each look, and every second look is at the last AP's channel.
type search struct {
	*client
	timer *timer.Timer
	// request identifies the scan under way, so that an older one is ignored.
	request *mlme.ScanRequest

	// home is the AP that was last joined or tried, if there is one, and atHome whether
	// the last look was at its channel.
	home   lastAP
	atHome bool
	// interval is the beacon interval that looks allow for.
	interval phyif.TU

	// The round began at round, and has yet to look at rest. It follows so many others
	// since began, when the client last had a link or was told to find one.
	began, round phyif.Time
	rest         []phyif.Channel
	rounds       int
	// thorough makes the round end before an AP is chosen.
	thorough bool
	// patientRound is the last that ended with a long look.
	patientRound int
}

type lastAP struct {
	bssid   phyif.Addr
	channel phyif.Channel
	// joined is whether the client has had a link since it started.
	joined bool
	// mayMove lifts the configured channel: the AP may have moved while its
	// announcements went unheard.
	mayMove bool
}

func newSearch(c *client) *search {
	s := &search{client: c}
	s.timer = c.clock.New(s.look)
	return s
}

// startOver forgets what has been heard so far.
func (s *search) startOver() {
	s.began, s.rounds, s.patientRound, s.atHome = s.clock.Now(), 0, 0, false
	s.interval = max(s.interval, usualInterval)
	s.beginRound()
}

func (s *search) cancel() {
	if s.timer.Stop(); s.request != nil {
		s.request = nil
		s.scan.Abort()
	}
}

// lost makes the BSS of a link that is ending the first to be looked for. After a
// roam that failed, that stays the one which the client left.
func (s *search) lost(l *link) {
	if s.atHome = false; !l.worked && !l.from.IsZero() {
		return
	}
	s.home.bssid, s.home.channel, s.interval = l.bss.BSSID, s.port.Channel(), intervalToExpect(l.bss)
	if l.worked {
		s.home.joined, s.home.mayMove = true, l.bss.Elements.Features().Has(frame.FeatureDCT)
		s.startOver()
	}
}

// intervalToExpect returns a BSS's beacon interval, within bounds: anybody can send a
// beacon, and one must not slow the search to a halt.
func intervalToExpect(b *mlme.BSS) phyif.TU {
	return min(max(b.Interval, usualInterval), maxBeaconInterval)
}

// beginRound lists the channels, those as wide as the last AP's first.
func (s *search) beginRound() {
	channels := s.cfg.channels()
	if s.home.mayMove {
		channels = s.cfg.allChannels()
	} else if large, small := s.band.Large(channels[0]); small { // the AP may have expanded
		channels = append(slices.Clip(channels), large)
	}
	channels = slices.DeleteFunc(slices.Clone(channels), func(c phyif.Channel) bool { return c == s.home.channel })
	alike, unlike := splitByWidth(channels, s.home.channel.Width)
	s.round, s.rest, s.thorough = s.clock.Now(), append(alike, unlike...), false
	if s.thrifty() && s.rounds == 0 {
		s.rest = s.firstThriftyRound(alike)
	}
}

func splitByWidth(channels []phyif.Channel, width phyif.MHz) (alike, unlike []phyif.Channel) {
	for _, c := range channels {
		if c.Width == width {
			alike = append(alike, c)
		} else {
			unlike = append(unlike, c)
		}
	}
	return alike, unlike
}

// look scans a little, and joins if it then knows enough.
func (s *search) look() {
	request, began := s.plan(), s.clock.Now()
	s.request = &request
	s.scan.Request(request, func(result mlme.ScanConfirm) {
		if s.request != &request {
			return
		}
		s.request = nil
		if result.Result == mlme.Busy { // with a user's scan
			s.lookAfter(usualInterval.Duration(), s.detail)
			return
		}
		l, why := s.choose(s.scan.Since(s.round))
		if l != nil && s.settles(l) {
			s.enter(l)
		} else {
			s.lookAfter(s.pause(s.clock.Now().Sub(began)), why)
		}
	})
}

// plan returns the next look.
func (s *search) plan() mlme.ScanRequest {
	request := s.scanRequest(s.interval)
	// Most looks end at an AP that is good enough: s1g has dozens of channels, and
	// mmwave several directions. Later rounds do not, for that AP may be no use.
	request.Named, request.Eager = true, (s.rounds == 0 || s.thorough) && (s.member != nil || s.band.ID == phyif.MMWave)
	if request.Enough = s.weakSignal(s.band.Channels[0]); s.band.ID == phyif.MMWave {
		// A better AP than that is heard even from behind.
		request.Enough = s.sensitivity(s.band.Channels[0]) + phyif.DBm(criticalMargin)
	}

	if s.patienceIsDue() {
		s.patientRound = s.rounds + 1
		request.Channels, request.Dwell = s.patientChannels(), dwellFor(maxBeaconInterval)
		return request
	}
	if len(s.rest) == 0 && s.roundIsDue() {
		s.rounds++
		s.beginRound()
	}
	if s.atHome = s.looksAtHome(); s.atHome {
		request.Channels, request.MinDwell = []phyif.Channel{s.homeChannel()}, s.homeDwell(request)
		return request
	}
	count := len(s.rest)
	if !s.home.channel.IsZero() && !s.thrifty() {
		count = min(max(int(longestExcursion/s.channelTime(request)), 1), count)
	} else if s.member != nil {
		count = 1
		for count < len(s.rest) && s.rest[count].Width == s.rest[0].Width {
			count++
		}
	}
	request.Channels, s.rest = s.rest[:count], s.rest[count:]
	return request
}

// exhaustive reports whether the search has given an AP that is there a fair chance.
func (s *search) exhaustive() bool {
	const longEnough = 20 * time.Second
	return s.rounds > quickRounds && !s.thorough || s.thrifty() || s.clock.Now().Sub(s.began) > longEnough
}

func (s *search) looksAtHome() bool {
	if len(s.rest) == 0 {
		return true
	}
	return !s.home.channel.IsZero() && !s.atHome && (!s.thrifty() || s.round == s.began)
}

func (s *search) homeChannel() phyif.Channel {
	if s.home.channel.IsZero() {
		return s.cfg.channels()[0]
	}
	return s.home.channel
}

// patienceIsDue reports whether a round has ended that a long look should follow. Only
// a client that knows of no AP needs one, and not where probes find them all.
func (s *search) patienceIsDue() bool {
	ended := len(s.rest) == 0 && s.rounds+1 >= quickRounds && s.patientRound <= s.rounds
	return ended && s.home.channel.IsZero() && !s.probes() && !s.thrifty()
}

// patientChannels returns the next of the channels on which to wait for an AP with
// the longest beacon interval: as many as take the time of a round.
func (s *search) patientChannels() (channels []phyif.Channel) {
	all := s.cfg.channels()
	count := max(len(all)*int(usualInterval)/maxBeaconInterval, 1)
	for i := range count {
		channels = append(channels, all[((s.rounds+1-quickRounds)*count+i)%len(all)])
	}
	return channels
}

// settles reports whether to join an AP now, rather than look on for a better one.
func (s *search) settles(l *link) bool {
	b, weak := l.bss, l.bss.Rx.Signal < s.weakSignal(l.bss.Rx.Channel)
	switch {
	case b.BSSID == s.home.bssid:
		return true
	case intervalToExpect(b) > s.interval && !s.probes():
		// It was heard by luck, and so others of its network may have been missed.
		s.interval, s.rest, s.thorough = intervalToExpect(b), []phyif.Channel{b.Rx.Channel}, true
		if weak {
			alike, _ := splitByWidth(s.cfg.channels(), b.Rx.Channel.Width)
			s.rest = append(s.rest, slices.DeleteFunc(alike, func(c phyif.Channel) bool { return c == b.Rx.Channel })...)
		}
		return false
	case len(s.rest) == 0:
		return true
	case s.thorough || l.network.SSID != s.networks()[0].SSID:
		return false
	}
	alike, _ := splitByWidth(s.rest, b.Rx.Channel.Width)
	return !weak || len(alike) == 0
}

// pause returns how long to wait after a look that took some time. Listening costs
// an awake station nothing, but probes cost the air.
func (s *search) pause(took time.Duration) time.Duration {
	const longestProbePause = 500 * time.Millisecond
	switch {
	case len(s.rest) > 0 && (!s.atHome || s.thrifty()):
		return 0
	case s.thrifty():
		return s.thriftyPause(took)
	case s.probes():
		return s.jitter(min(s.clock.Now().Sub(s.began)/8, longestProbePause))
	case s.rounds > 0: // in step with an AP of a longer interval, it would never hear that
		return time.Duration(s.dice.Int64N(int64(usualInterval.Duration() / 4)))
	}
	return 0
}
