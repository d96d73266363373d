package wire

import (
	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// Sane reports whether a daemon on a band, which may be nil, can act on a message
// from the medium. It checks the values by which an upper MAC indexes its tables.
func Sane(m Message, band *phyif.Band) bool {
	switch m := m.(type) {
	case *phyif.Received:
		return band != nil && band.Has(m.Vector.Channel)
	case *phyif.Interfered:
		return m.Allocation.ID <= frame.MaxAllocationID
	case *Antenna:
		a := &m.Abilities
		return uint(a.Antennas) <= antenna.MaxArrays && uint(a.Sectors) <= antenna.MaxArrays*antenna.MaxSectors && a.MaxFrame == 0
	}
	return true
}
