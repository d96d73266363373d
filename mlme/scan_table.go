package mlme

import (
	"cmp"
	"slices"

	"wland/phyif"
)

// maxKnownBSSs bounds the table of BSSs. When it is full, a new one takes the
// place of the one heard longest ago.
const maxKnownBSSs = 128

// Since returns the BSSs heard since t, strongest first.
func (s *Scan) Since(t phyif.Time) []*BSS {
	var found []*BSS
	for _, b := range s.known {
		if b.Heard >= t {
			found = append(found, b.clone())
		}
	}
	slices.SortStableFunc(found, func(a, b *BSS) int { return cmp.Compare(b.Rx.Signal, a.Rx.Signal) })
	return found
}

// Find returns what was last heard from a BSS, or nil.
func (s *Scan) Find(bssid phyif.Addr) *BSS {
	if b := s.entry(bssid); b != nil {
		return b.clone()
	}
	return nil
}

func (s *Scan) entry(bssid phyif.Addr) *BSS {
	if i := slices.IndexFunc(s.known, func(b *BSS) bool { return b.BSSID == bssid }); i >= 0 {
		return s.known[i]
	}
	return nil
}

func (s *Scan) remember(heard *BSS) {
	if heard.S1G.Short {
		return
	}
	b := s.entry(heard.BSSID)
	switch {
	case b != nil:
	case len(s.known) < maxKnownBSSs:
		b = new(BSS)
		s.known = append(s.known, b)
	default:
		b = slices.MinFunc(s.known, func(a, b *BSS) int { return cmp.Compare(a.Heard, b.Heard) })
		b.SSID = ""
	}
	ssid, elements := cmp.Or(heard.SSID, b.SSID), append(b.Elements[:0], heard.Elements...)
	// A scan may hear a BSS through the wrong array, or only the end of its sweep.
	signal := heard.Rx.Signal
	if s.port.band.Directional && s.request.active() && b.BSSID == heard.BSSID && b.Heard >= s.began {
		signal = max(signal, b.Rx.Signal)
	}
	*b = *heard
	b.Rx.Signal = signal
	b.SSID, b.Elements = ssid, elements // a hidden SSID shows only in probe responses
}
