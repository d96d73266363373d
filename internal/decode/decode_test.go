package decode

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"unicode"

	"wland/internal/capture/reader"
	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/internal/testenv"
	"wland/phyif"
)

func header(kind frame.Kind) frame.Header {
	return frame.Header{Kind: kind, RA: frame.Addr{2, 1}, TA: frame.Addr{2, 2}, A3: frame.Addr{2, 1}, Seq: 7}
}

func withHeader(kind frame.Kind, body []byte) []byte {
	h := header(kind)
	return append(h.Append(nil), body...)
}

// examples maps frames to the ends of their lines.
func examples() map[string]string {
	v := frame.VAMSDU{Header: header(frame.KindVAMSDU), RXBuffer: 9}
	v.Subheaders[0], v.Subheaders[1] = frame.Subheader{SFCS: true, Length: 1}, frame.Subheader{SFCS: true, Length: 1, Retry: true}
	aggregate := append(v.Append(nil), 0)
	aggregate = append(frame.AppendSFCS(aggregate, len(aggregate)-1), 1, 2, 3, 4, 5)
	addva := frame.ADDVA{Token: 3, Status: frame.StatusDeclined, Parameters: frame.VAParameters{TID: 5}}
	ssid := frame.Elements(nil).Add(frame.ElementSSID, []byte("a \x1b[2J")).Add(200, nil)
	return map[string]string{
		string(aggregate):       "VA-MSDU  length=122 seq=7 tid=0 subframes=2 retried=0x0002 damaged=0x0002 rx_buffers=9",
		string(aggregate[:120]): "[malformed frame: VA-MSDU has 8 octets of subframes, and its subheaders say 10]",
		string(withHeader(frame.KindAction, addva.Append(frame.ActionADDVAResponse.Append(nil), frame.ActionADDVAResponse))): `ADDVA Response  length=39 seq=7 token=3 status="request declined (status 37)" tid=5 direction=one-way requested=0 available=0 allocated=0`,
		string(withHeader(frame.KindProbeRequest, ssid)):                                                                     `ssid="a \x1b[2J" other_elements=[200]`,
		string(withHeader(frame.KindAction, []byte{9, 1})):                                                                   "Action  length=26 seq=7 category=9 action=1",
		string(withHeader(frame.KindDeauth, nil)):                                                                            "[malformed frame: Reason Code is too short]",
		"\xd4": "[malformed frame: it has no Frame Control field]",
	}
}

func text(l *Line) string { return l.Text(func(phyif.Addr) string { return "" }) }

func TestLines(t *testing.T) {
	for b, want := range examples() {
		if got := text(Frame(&reader.Frame{Data: []byte(b), Length: len(b)})); !strings.HasSuffix(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestAgreesWithTsharkOnOtherPeoplesCaptures(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	for _, name := range []string{"wpa-Induction.pcap", "wpa3.pcapng"} {
		path := testenv.Data(t, "captures/"+name)
		out, err := exec.CommandContext(t.Context(), tshark, "-n", "-r", path, "-T", "fields",
			"-e", "wlan.ra", "-e", "wlan.seq", "-e", "wlan_rsna_eapol.keydes.msgnr").Output()
		file, openErr := os.Open(path)
		if err != nil || openErr != nil {
			t.Fatal(err, openErr)
		}
		t.Cleanup(func() { _ = file.Close() })
		want, compared := strings.Split(string(out), "\n"), 0
		for f, err := range reader.Frames(file) {
			if err != nil {
				t.Fatal(err)
			}
			if l := Frame(&f); !f.BadFCS {
				message, _, _ := strings.Cut(fmt.Sprint(l.Fields.Get("key_message")), "/")
				got := strings.ReplaceAll(fmt.Sprint(l.RA, "\t", l.Fields.Get("seq"), "\t", message), "<nil>", "")
				if compared++; got != want[0] || l.Error != "" {
					t.Errorf("%s: %s\ntshark reads %s", name, text(l), want[0])
				}
			}
			want = want[1:]
		}
		if compared < 100 {
			t.Errorf("%s: only %d frames", name, compared)
		}
	}
}

func FuzzFrame(f *testing.F) {
	for b := range examples() {
		f.Add([]byte(b), uint8(phyif.DMG))
	}
	f.Fuzz(func(t *testing.T, b []byte, band uint8) {
		l := Frame(&reader.Frame{Data: b, Length: len(b), Radio: radiotap.Header{Present: radiotap.FieldWland, Wland: radiotap.Wland{Band: phyif.BandID(band)}}})
		if _, err := json.Marshal(l); err != nil || strings.ContainsFunc(text(l), unicode.IsControl) {
			t.Fatalf("%q: %v", text(l), err)
		}
	})
}
