// Package kdf holds the key derivation functions of IEEE 802.11-2020 12.7.1.
package kdf

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"slices"
)

// HMAC returns the HMAC of the parts, joined.
func HMAC(h func() hash.Hash, key []byte, parts ...[]byte) []byte {
	mac := hmac.New(h, key)
	for _, part := range parts {
		mac.Write(part)
	}
	return mac.Sum(nil)
}

// PRF returns n octets of the SHA-1 pseudorandom function (12.7.1.2).
func PRF(key []byte, label string, context []byte, n int) []byte {
	var out []byte
	for i := byte(0); len(out) < n; i++ {
		out = append(out, HMAC(sha1.New, key, []byte(label), []byte{0}, context, []byte{i})...)
	}
	return out[:n]
}

// SHA256 returns n octets of KDF-SHA-256 (12.7.1.6.2).
func SHA256(key []byte, label string, context []byte, n int) []byte {
	var out []byte
	bits := binary.LittleEndian.AppendUint16(nil, uint16(8*n))
	for i := uint16(1); len(out) < n; i++ {
		counter := binary.LittleEndian.AppendUint16(nil, i)
		out = append(out, HMAC(sha256.New, key, counter, []byte(label), context, bits)...)
	}
	return out[:n]
}

// MinMax returns Min(a, b) || Max(a, b), so that both ends get one context.
func MinMax(a, b []byte) []byte {
	if bytes.Compare(a, b) > 0 {
		a, b = b, a
	}
	return slices.Concat(a, b)
}

// MaxMin returns Max(a, b) || Min(a, b).
func MaxMin(a, b []byte) []byte {
	if bytes.Compare(a, b) < 0 {
		a, b = b, a
	}
	return slices.Concat(a, b)
}
