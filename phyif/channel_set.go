package phyif

// ChannelSet is a set of one band's channel numbers.
type ChannelSet [4]uint64

// Add puts a channel in the set.
func (s *ChannelSet) Add(n ChannelNumber) { s[n/64] |= 1 << (n % 64) }

// Has reports whether a channel is in the set.
func (s ChannelSet) Has(n ChannelNumber) bool { return s[n/64]>>(n%64)&1 != 0 }
