// Package frame encodes and decodes 802.11 frames. It holds no state and makes
// no decisions.
//
// A frame is a byte slice without its FCS, unless a name says otherwise.
// Encoders append to the caller's buffer. Decoders return slices of their
// input, and fail with an error that wraps [ErrMalformed].
package frame
