package sme

import (
	"cmp"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	usualDTIMPeriod = 2
	// A RAW starts after the beacon, and leaves the last quarter of the interval
	// open: for stations that stay awake, and so that the next beacon is on time.
	rawStart phyif.TU = 4
	// usualRAWSlot holds a backoff, 100 octets at MCS 0 and the answer, at 2 MHz.
	usualRAWSlot = 3 * time.Millisecond
	// stationsPerGroup share the slots of one beacon interval.
	stationsPerGroup = 512
	// timBudget bounds the TIM of one beacon, in octets. Stations beyond it are
	// paged once those before them have been served.
	timBudget = 160
)

func rawRoom(interval time.Duration) time.Duration { return interval*3/4 - rawStart.Duration() }

// layout is how an s1g AP divides its stations among its beacons.
type layout struct {
	// span is the AIDs in use, rounded up to a power of two.
	span int
	dtim int
	// Each page has segments of so many blocks, or is whole if segments is 1.
	segments, blocks int
	// groups is 0 without restricted access.
	groups, slots int
	slot          time.Duration
}

// newLayout derives what the configuration leaves open. The scale is the number of
// stations and the span that of AIDs, both as powers of two from 64 up.
func newLayout(cfg *Config, width phyif.MHz, scale, span int) layout {
	l := layout{span: span, dtim: cmp.Or(cfg.DTIMPeriod, max(usualDTIMPeriod, scale/frame.AIDsPerBlock, cfg.TIMSegments))}

	blocks, segments := frame.BlocksPerPage, cfg.TIMSegments
	if segments == 0 {
		blocks = min(span, frame.AIDsPerPage) / frame.AIDsPerBlock
		segments = max(min(blocks/2, scale/(2*frame.AIDsPerBlock), l.dtim), 1)
	}
	l.blocks = (blocks + segments - 1) / segments
	l.segments = (blocks + l.blocks - 1) / l.blocks

	if cfg.RAW && (scale > frame.AIDsPerBlock || cfg.RAWGroups != 0 || cfg.RAWSlots != 0) {
		room, usual := rawRoom(cfg.BeaconInterval.Std()), usualRAWSlot
		if width == 1 {
			usual *= 2
		}
		l.groups = max(cmp.Or(cfg.RAWGroups, scale/stationsPerGroup), l.pages()) // no group spans two pages
		l.slots = cmp.Or(cfg.RAWSlots, min(max(int(room/usual), 1), frame.MaxRAWSlots))
		l.slot = frame.FloorRAWSlot(room/time.Duration(l.slots), l.slots)
	}
	return l
}

func (l *layout) pages() int { return max(l.span/frame.AIDsPerPage, 1) }

// windows returns the RAWs as the given beacon announces them. The groups take
// the beacon intervals in turn.
func (l *layout) windows(beacon int64) []frame.RAW {
	windows := make([]frame.RAW, l.groups)
	for g := range windows {
		size := l.span / l.groups
		windows[g] = frame.RAW{
			Start: rawStart, Slots: l.slots, Slot: l.slot, Cross: true,
			First: phyif.AID(g * size), Last: phyif.AID((g+1)*size - 1),
			Period: uint8(l.groups), Offset: uint8((g + l.groups - int(beacon%int64(l.groups))) % l.groups),
		}
	}
	return windows
}

// beaconNumber counts the beacon intervals up to a TBTT.
func beaconNumber(a *advert) int64 { return int64(a.tbtt.Sub(0) / a.Interval.Duration()) }

// startTIM returns the TIM of a beacon, with no station paged yet.
func (s *Station) startTIM(a *advert, period int) frame.TIM {
	count := (period - int(beaconNumber(a)%int64(period))) % period
	return frame.TIM{DTIMCount: uint8(count), DTIMPeriod: uint8(period), Group: s.path.AnnounceGroup(count == 0)}
}

// addClassicTIM adds the TIM of a band that has no segments.
func (s *Station) addClassicTIM(a *advert) {
	tim := s.startTIM(a, cmp.Or(s.cfg.DTIMPeriod, usualDTIMPeriod))
	tim.Paged = s.path.Paged(1, s.band.MaxAID)
	a.Elements = a.Elements.Add(frame.ElementTIM, tim.Append(nil))
}

// addTIM adds a beacon's segment of each page (802.11ah framework, R.4.3.1.A), and
// to a DTIM the Page Slice elements that say where the segments are (R.4.3.1.B).
func (c *crowd) addTIM(a *advert) {
	l := &c.layout
	tim, segment := c.startTIM(a, l.dtim), frame.WholePage
	if l.segments == 1 {
		tim.Paged = c.path.Paged(1, c.band.MaxAID)
	} else if segment = int(beaconNumber(a) % int64(l.dtim)); segment < l.segments {
		for page := range l.pages() {
			first := page*frame.AIDsPerPage + segment*l.blocks*frame.AIDsPerBlock
			end := min(first+l.blocks*frame.AIDsPerBlock, (page+1)*frame.AIDsPerPage)
			tim.Paged = append(tim.Paged, c.path.Paged(phyif.AID(first), phyif.AID(end-1))...)
		}
	}
	elements := frame.Elements{}.AddS1GTIM(tim, uint8(segment))
	for len(elements) > timBudget {
		tim.Paged = tim.Paged[:len(tim.Paged)/2]
		elements = elements[:0].AddS1GTIM(tim, uint8(segment))
	}
	a.Elements = append(a.Elements, elements...)
	if l.segments == 1 || tim.DTIMCount != 0 {
		return
	}
	for page := range phyif.AID(l.pages()) {
		slice := frame.PageSlice{Period: uint8(l.dtim), Page: uint8(page), Length: uint8(l.blocks), Count: uint8(l.segments)}
		for _, aid := range c.path.Paged(page*frame.AIDsPerPage, (page+1)*frame.AIDsPerPage-1) {
			slice.Bitmap |= 1 << aid.Block()
		}
		a.Elements = a.Elements.AddPageSlice(slice)
	}
}
