package phyif

import "fmt"

// ChannelNumber is a channel's number within its band.
type ChannelNumber uint8

// MarshalJSON writes the number. Without it, a list of channels would be taken for
// octets, and written in base 64.
func (n ChannelNumber) MarshalJSON() ([]byte, error) { return fmt.Append(nil, uint8(n)), nil }

// OperatingClass is a global operating class (802.11-2020, Annex E).
type OperatingClass uint8

// Channel is a span of spectrum.
type Channel struct {
	Number ChannelNumber
	Class  OperatingClass
	Center KHz
	Width  MHz
	// Primary is a frequency inside the part that narrower transmissions use;
	// 0 if there are none.
	Primary KHz
}

// IsZero reports whether c is unset.
func (c Channel) IsZero() bool { return c.Center == 0 }

func (c Channel) edges() (low, high KHz) {
	half := KHz(c.Width) * 500
	return c.Center - half, c.Center + half
}

// Overlap returns how much spectrum two channels share.
func (c Channel) Overlap(other Channel) KHz {
	low, high := c.edges()
	otherLow, otherHigh := other.edges()
	low, high = max(low, otherLow), min(high, otherHigh)
	return max(high, low) - low
}

// Part returns the spectrum that a transmission of the given width takes: the
// part of c that holds its primary channel. Width 0 takes all of c.
func (c Channel) Part(width MHz) Channel {
	low, _ := c.edges()
	if width == 0 || width >= c.Width || c.Primary < low {
		return c
	}
	step := KHz(width) * 1000
	c.Center, c.Width = low+(c.Primary-low)/step*step+step/2, width
	return c
}

func (c Channel) String() string {
	return fmt.Sprintf("%d (%g MHz, %d MHz wide)", c.Number, float64(c.Center)/1000, c.Width)
}
