package sme

import (
	"time"

	"wland/mlme"
	"wland/phyif"
)

// A station that dozes searches on a budget. In each search_interval it listens once
// on every channel, and spends the rest of searchBudget on its last AP's.
const (
	defaultSearchInterval = 14 * time.Minute
	searchBudget          = 6400 * time.Millisecond
	// roundBudget is what a round may take of that: 49 s1g channels at 100 TU. Longer
	// beacon intervals make all else dearer too, so longer rounds get less, and come
	// more rarely. The last AP's channel gets at most homeBudget.
	roundBudget, longRoundBudget, homeBudget = 5600 * time.Millisecond, 4400 * time.Millisecond, 5 * time.Second
	// firstRoundBudget bounds the round that follows the loss of a link at once.
	firstRoundBudget = 1400 * time.Millisecond
	// Where a whole round fits that, the pauses between rounds double from firstRoundPause.
	firstRoundPause = 20 * time.Second
	// commissioningTime is for how long a station that has just started looks without
	// a pause, since somebody is waiting for it.
	commissioningTime = 2 * time.Minute
	// For outageTime, in which an AP reboots, the pause after a look at the last AP's
	// channel is quickPause times as long as the look. It then grows with the time since.
	outageTime    = 65 * time.Second
	quickPause    = 11
	lookScale     = 200 * time.Millisecond
	shortestPause = time.Second
	// thriftyDwell is how long an answer to a probe is waited for there.
	thriftyDwell = 10 * time.Millisecond
)

// thrifty reports whether the search is on a budget.
func (s *search) thrifty() bool {
	return s.cfg.PowerSave && (s.home.joined || s.clock.Now().Sub(s.began) > commissioningTime)
}

func (c *Config) searchInterval() time.Duration {
	if c.SearchInterval == 0 {
		return defaultSearchInterval
	}
	return c.SearchInterval.Std()
}

func (s *search) roundTime(channels int) time.Duration {
	return time.Duration(channels) * s.channelTime(s.scanRequest(s.interval))
}

func (s *search) firstThriftyRound(channels []phyif.Channel) []phyif.Channel {
	return channels[:min(int(firstRoundBudget/s.roundTime(1)), len(channels))]
}

// nextRound returns when a thrifty search may go through all channels again.
func (s *search) nextRound() phyif.Time {
	pause := s.cfg.searchInterval()
	switch took := s.roundTime(len(s.cfg.channels())); {
	case took > roundBudget:
		pause = time.Duration(float64(pause) * float64(took) / float64(longRoundBudget))
	case took <= firstRoundBudget: // so cheap that it can find an AP which has rebooted onto another channel
		pause = min(max(s.round.Sub(s.began), firstRoundPause), pause)
	}
	return s.round.Add(pause)
}

func (s *search) roundIsDue() bool { return !s.thrifty() || s.clock.Now() >= s.nextRound() }

// homeDwell returns the MinDwell of a look at the last AP's channel.
func (s *search) homeDwell(request mlme.ScanRequest) time.Duration {
	if s.thrifty() {
		return min(request.MinDwell, thriftyDwell)
	}
	return 0
}

// thriftyPause returns how long to doze after a look that took some time.
func (s *search) thriftyPause(took time.Duration) time.Duration {
	now, interval := s.clock.Now(), s.cfg.searchInterval()
	if !s.atHome {
		return 0
	}
	budget := min(searchBudget-min(s.roundTime(len(s.cfg.channels())-1), roundBudget), homeBudget)
	longest := min(time.Duration(float64(interval)*float64(took)/float64(budget)), interval)
	shortest := max(shortestPause, quickPause*took, s.cfg.ListenInterval.Std())
	pause := min(max(time.Duration(float64(now.Sub(s.began)-outageTime)*float64(took)/float64(lookScale)), shortest), longest)
	pause -= time.Duration(s.dice.Int64N(int64(pause/16) + 1)) // so that stations fall out of step
	if held := s.setbacks.find(s.home.bssid); held != nil && held.until > now {
		pause = min(pause, held.until.Sub(now))
	}
	return min(pause, max(s.nextRound().Sub(now), 0))
}
