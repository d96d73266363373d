package kdf

import (
	"bytes"
	"encoding/hex"
	"testing"
)

// The vectors of J.3.2. KDF-SHA-256 is checked by the SAE vectors.
func TestPRF(t *testing.T) {
	for _, v := range []struct {
		key               []byte
		label, data, want string
	}{
		{bytes.Repeat([]byte{0x0b}, 20), "prefix", "Hi There", "bcd4c650b30b9684951829e0d75f9d54b862175ed9f00606"},
		{[]byte("Jefe"), "prefix-2", "what do ya want for nothing?", "47c4908e30c947521ad20be9053450ecbea23d3aa604b77326d8b3825ff7475c"},
		{bytes.Repeat([]byte{0x0b}, 20), "prefix-4", "Hi There Again",
			"248cfbc532ab38ffa483c8a2e40bf170eb542a2e0916d7bf6d97da2c4c5ca877736c53a65b03fa4b3745ce7613f6ad68e0e4a798b7cf691c96176fd634a59a49"},
	} {
		if got := hex.EncodeToString(PRF(v.key, v.label, []byte(v.data), len(v.want)/2)); got != v.want {
			t.Errorf("%s: got %s, want %s", v.label, got, v.want)
		}
	}
}
