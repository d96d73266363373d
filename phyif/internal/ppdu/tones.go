package ppdu

import "slices"

// Tones is a tone plan (3.2.3). Tones are numbered from the PPDU's centre.
type Tones struct {
	Size   int   // of the DFT
	Data   []int // ascending
	Pilots []int // ascending
}

var tonePlans = map[int]*Tones{
	1:           newTones(32, []int{7}, 1, 13),
	2:           newTones(64, []int{7, 21}, 1, 28),
	4:           newTones(128, []int{11, 25, 53}, 2, 58),
	8:           newTones(256, []int{11, 39, 75, 103}, 2, 122),
	16:          newTones(512, []int{25, 53, 89, 117, 139, 167, 203, 231}, 6, 126, 130, 250),
	LegacyWidth: newTones(64, []int{7, 21}, 1, 26),
}

// TonesOf returns the shared plan for a width in MHz, or nil.
func TonesOf(width int) *Tones { return tonePlans[width] }

// newTones mirrors the upper half of a plan, whose used tones are given as
// pairs of first and last.
func newTones(size int, pilots []int, used ...int) *Tones {
	t := &Tones{Size: size}
	for k := -size / 2; k < size/2; k++ {
		for span := range slices.Chunk(used, 2) {
			switch distance := max(k, -k); {
			case distance < span[0] || distance > span[1]:
			case slices.Contains(pilots, distance):
				t.Pilots = append(t.Pilots, k)
			default:
				t.Data = append(t.Data, k)
			}
		}
	}
	return t
}

// Placement is a BSS's S1G channel as its stations' radios see it.
type Placement struct {
	Width   int // MHz; also the sample rate in millions a second
	Primary int // which 2 MHz channel is primary, counted from the lowest
}

// Offset returns the centre of a PPDU no wider than the channel, in tones from
// the channel's centre. The PPDU covers the primary channel. At 1 MHz it takes
// the primary's lower side, except that the lowest primary of a channel wider
// than 2 MHz uses its upper side (R.3.1.1.A). The draft leaves a primary in the
// middle open: it uses the lower side too.
func (p Placement) Offset(width int) int {
	const tonesPerMHz = 32
	lowEdge := 2 * p.Primary / width * width
	if width == 1 && p.Width > 2 && p.Primary == 0 {
		lowEdge++
	}
	return (2*lowEdge + width - p.Width) * tonesPerMHz / 2
}
