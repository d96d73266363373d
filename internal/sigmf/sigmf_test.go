package sigmf

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestRecordingReturns(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.cf32")
	want := Recording{Channels: [][]complex64{{1, 2i}, {-1, 3}}, Rate: 2e6, Frequency: 903e6, Description: "d", Recorder: "r"}
	if err := Write(path, want); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, 0); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read %+v, %v", got, err)
	}
	if data, _ := os.ReadFile(path); len(data) != 32 || string(data[:12]) != "\x00\x00\x80\x3f\x00\x00\x00\x00\x00\x00\x80\xbf" {
		t.Errorf("the samples are % x", data)
	}
	other := strings.Replace(path, ".cf32", ".raw", 1)
	if err := os.Rename(path, other); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(other, 0); err != nil || got.Rate != 0 || len(got.Channels) != 1 {
		t.Errorf("another file's metadata was used: %+v, %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(`{"global":{"core:datatype":"cf32_le","core:num_channels":2}}`), []byte("0123456789abcdefg"))
	f.Add([]byte(`{"global":{"core:datatype":"cf32_le","core:num_channels":99999999999}}`), []byte{})
	path := filepath.Join(f.TempDir(), "x.cf32")
	f.Fuzz(func(t *testing.T, meta, data []byte) {
		if os.WriteFile(MetaPath(path), meta, 0o600) != nil || os.WriteFile(path, data, 0o600) != nil {
			t.Fatal("cannot write")
		}
		if r, err := Read(path, 0); err == nil && len(r.Channels)*len(r.Channels[0])*sampleSize > len(data) {
			t.Error("samples came from nowhere")
		}
	})
}
