package frame

import (
	"bytes"
	"testing"
)

func TestComebackTime(t *testing.T) {
	e := Elements(nil).AddComeback(1000)
	if want := []byte{56, 5, 3, 0xe8, 3, 0, 0}; !bytes.Equal(e, want) {
		t.Errorf("got %x, want %x", e, want)
	}
	if wait, ok := e.Comeback(); !ok || wait != 1000 {
		t.Errorf("read %v, %v", wait, ok)
	}
}

func FuzzSAQuery(f *testing.F) {
	f.Add([]byte(Elements(nil).AddComeback(1000)))
	f.Fuzz(func(t *testing.T, b []byte) {
		if id, err := ParseSAQuery(b); err == nil && !bytes.HasPrefix(b, id.Append(nil)) {
			t.Errorf("%x read as %#x", b, id)
		}
		if wait, ok := Elements(b).Comeback(); ok && !bytes.Contains(b, Elements(nil).AddComeback(wait)[2:]) {
			t.Errorf("%x read as %v", b, wait)
		}
	})
}
