package frame

import (
	"bytes"
	"testing"
)

func TestNDPAnnouncementLayout(t *testing.T) {
	a := NDPAnnouncement{Token: 5, Stations: []Beamformee{{AID: 0x123}, {AID: 2, MultiUser: true, Columns: 3}}}
	if got, want := a.Append(nil), []byte{0x14, 0x23, 0x01, 0x02, 0x50}; !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
}

func FuzzNDPAnnouncement(f *testing.F) {
	f.Add([]byte{0x14, 0x23, 0x01, 0x02, 0x50})
	f.Fuzz(func(t *testing.T, b []byte) {
		stable(t, b, ParseNDPAnnouncement, func(a NDPAnnouncement) []byte { return a.Append(nil) })
	})
}
