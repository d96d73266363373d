package sme

import (
	"slices"

	"wland/phyif"
)

// maxSetbacks bounds the list. The oldest gives way.
const maxSetbacks = 32

// setbacks remembers the BSSs that a client has failed to join.
type setbacks []*setback

type setback struct {
	bssid phyif.Addr
	count int // failures in a row
	why   string
	until phyif.Time
}

func (list setbacks) find(bssid phyif.Addr) *setback {
	if i := slices.IndexFunc(list, func(s *setback) bool { return s.bssid == bssid }); i >= 0 {
		return list[i]
	}
	return nil
}

func (list *setbacks) record(bssid phyif.Addr, why string) *setback {
	s := list.find(bssid)
	if s == nil {
		s = &setback{bssid: bssid}
		*list = append((*list)[max(len(*list)+1-maxSetbacks, 0):], s)
	}
	s.count++
	s.why = why
	return s
}

func (list *setbacks) forgive(bssid phyif.Addr) {
	*list = slices.DeleteFunc(*list, func(s *setback) bool { return s.bssid == bssid })
}

// holding returns why a BSS is being left alone, or "".
func (list setbacks) holding(bssid phyif.Addr, now phyif.Time) string {
	if s := list.find(bssid); s != nil && now < s.until {
		return s.why
	}
	return ""
}
