package frame

import "time"

// AID is an association identifier. The AP's own is 0.
type AID uint16

// BroadcastAID stands for all stations in a DMG allocation.
const BroadcastAID AID = 255

// TID is a traffic identifier: a user priority, 0 to 7.
type TID uint8

// NumTIDs is the number of user priorities.
const NumTIDs = 8

// MCS is an index into a band's table of modulation and coding schemes.
type MCS uint8

// Sector names one antenna pattern: a Sector ID in the low six bits, and the
// DMG Antenna ID above them.
type Sector uint16

// QuasiOmni is the pattern that covers all directions, at the least gain.
const QuasiOmni Sector = 0xffff

// Token pairs a request frame with its response. It is never 0 on the air.
type Token uint8

// Next returns the token after t, stepping over 0.
func (t Token) Next() Token { return t%255 + 1 }

// TU counts time units of 1024 µs.
type TU uint32

// Duration returns the length of t.
func (t TU) Duration() time.Duration { return time.Duration(t) * 1024 * time.Microsecond }

// CeilTU returns the fewest TUs that cover d.
func CeilTU(d time.Duration) TU { return TU((d + TU(1).Duration() - 1) / TU(1).Duration()) }

// TSF is a reading of a station's timing synchronization function, in
// microseconds. All members of a BSS follow their AP's.
type TSF uint64

// Add returns the reading d later.
func (t TSF) Add(d time.Duration) TSF { return t + TSF(d/time.Microsecond) }

// Sub returns the time from u to t, which may be negative.
func (t TSF) Sub(u TSF) time.Duration { return time.Duration(t-u) * time.Microsecond }

// Nearest returns the reading closest to t that ends in the given 32 bits.
// Many fields carry only those, and they wrap every 72 minutes.
func (t TSF) Nearest(low uint32) TSF { return t + TSF(int32(low-uint32(t))) }

// Seq is a 12-bit sequence number, which a VA-MSDU calls an MSDU number.
type Seq uint16

const seqModulus = 1 << 12

// Add returns the number n after s.
func (s Seq) Add(n int) Seq { return Seq((int(s) + n) & (seqModulus - 1)) }

// Sub returns how far s is ahead of t, from -2048 to 2047.
func (s Seq) Sub(t Seq) int { return (int(s)-int(t)+seqModulus/2)&(seqModulus-1) - seqModulus/2 }
