package sme_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/cipher"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

const testPassphrase = "correct horse"

// securedNetwork is a scenario with the nodes "ap" and "sta". It ends inside
// the station's table.
func securedNetwork(band, apSecurity, stationSecurity string) string {
	keys := func(security string) string {
		if security == "open" {
			return `security = "open"`
		}
		return fmt.Sprintf("security = %q\npassphrase = %q", security, testPassphrase)
	}
	return simtest.Network(fmt.Sprintf("band = %q", band), keys(apSecurity), "position = [2, 0]\n"+keys(stationSecurity))
}

// secured is a network whose every management and data frame is recorded.
type secured struct {
	*simtest.World
	t       *testing.T
	ap, sta *simtest.Node
	air     *simtest.Recording
	seq     frame.Seq
}

func startSecured(t *testing.T, scenario string) *secured {
	t.Helper()
	w := simtest.New(t, scenario)
	return &secured{World: w, t: t, ap: w.Node("ap"), sta: w.Node("sta"), seq: 1000, air: w.Record(func(f *simtest.Frame) bool {
		return f.Kind().IsManagement() || f.Kind().IsData()
	})}
}

func joinSecured(t *testing.T, band, security string) *secured {
	t.Helper()
	s := startSecured(t, securedNetwork(band, security, security))
	s.awaitLink()
	return s
}

// awaitLink runs until both ends have opened their ports.
func (s *secured) awaitLink() {
	s.t.Helper()
	s.Until(time.Minute, "the link", func() bool {
		link := s.ap.Status().Link
		return s.sta.Joined() && link != nil && link.Authorized
	})
}

func (s *secured) rejoin() {
	s.t.Helper()
	s.sta.Must("disconnect")
	s.sta.Must("connect")
	s.awaitLink()
}

func (s *secured) wantTraffic() {
	s.t.Helper()
	if !s.sta.Reaches("ap", time.Second) || !s.ap.Reaches("sta", time.Second) {
		s.t.Errorf("at %v: the link does not carry frames both ways", s.Now())
	}
}

// wantUndisturbed checks that the first association still stands.
func (s *secured) wantUndisturbed() {
	s.t.Helper()
	if left := append(s.ap.Events("left"), s.sta.Events("left")...); len(left) > 0 {
		s.t.Errorf("the link ended: %+v", left)
	}
	s.wantTraffic()
}

// delivers injects frames at one node, and returns what the other's host gets.
func (s *secured) delivers(from, to *simtest.Node, frames ...[]byte) [][]byte {
	to.Received()
	for _, f := range frames {
		from.Inject(f)
		s.Run(5 * time.Millisecond)
	}
	return to.Received()
}

// header returns a header from one node to another, with a new sequence number.
func (s *secured) header(kind frame.Kind, from *simtest.Node, to phyif.Addr) frame.Header {
	s.seq++
	h := frame.Header{Kind: kind, RA: to, TA: from.Addr, A3: s.ap.Addr, Seq: s.seq}
	if kind.IsData() {
		if h.Flags = frame.ToDS; from == s.ap {
			h.Flags = frame.FromDS
		}
	}
	return h
}

// renumbered returns a recorded frame under a new sequence number, which no MIC
// covers, so that the duplicate filter does not stop it.
func (s *secured) renumbered(f *simtest.Frame) []byte {
	s.seq++
	mpdu := bytes.Clone(f.MPDU())
	binary.LittleEndian.PutUint16(mpdu[22:], uint16(s.seq)<<4)
	return mpdu
}

var snapHeader = []byte{0xaa, 0xaa, 3, 0, 0, 0}

func snapped(payload string) []byte {
	return slices.Concat(snapHeader, []byte{0x88, 0xb6}, []byte(payload))
}

func clearEAPOL(f *simtest.Frame) ([]byte, bool) {
	_, body := f.Header()
	return bytes.CutPrefix(body, slices.Concat(snapHeader, []byte{0x88, 0x8e}))
}

// keyMessage chooses one message of the 4-way handshake, by its Ack, MIC and
// Secure bits.
func keyMessage(number int) simtest.Filter {
	return func(f *simtest.Frame) bool {
		eapol, ok := clearEAPOL(f)
		return ok && binary.BigEndian.Uint16(eapol[5:])&0x380 == [...]uint16{1: 0x080, 0x100, 0x380, 0x300}[number]
	}
}

func encrypted(f *simtest.Frame) bool { return frame.Flags(f.Frame[1]).Has(frame.Protected) }

func firstAttempt(f *simtest.Frame) bool { return !frame.Flags(f.Frame[1]).Has(frame.Retry) }

func saeMessage(step uint16) simtest.Filter {
	return func(f *simtest.Frame) bool {
		h, body := f.Header()
		auth, err := frame.ParseAuth(body)
		return h.Kind == frame.KindAuth && err == nil && auth.Algorithm == frame.SAE && auth.Step == step
	}
}

func (s *secured) latest(filters ...simtest.Filter) *simtest.Frame {
	s.t.Helper()
	frames := s.air.Select(filters...)
	if len(frames) == 0 {
		s.t.Fatalf("at %v: no such frame was sent", s.Now())
	}
	return frames[len(frames)-1]
}

// overhear works the keys of the latest WPA2 handshake out from the air, as
// anyone with the passphrase can.
func (s *secured) overhear(suite cipher.Suite) rsn.Answer {
	s.t.Helper()
	check := func(err error) {
		if s.t.Helper(); err != nil {
			s.t.Fatal(err)
		}
	}
	message := func(number int) []byte {
		eapol, _ := clearEAPOL(s.latest(keyMessage(number)))
		return eapol
	}
	policy := rsn.Policy{WPA2: true, Cipher: suite}
	link, err := policy.Choose(policy.Advertise())
	check(err)
	link.AP, link.Station = s.ap.Addr, s.sta.Addr
	link.PMK, err = rsn.NewCredential("lab", cipher.NewSecret([]byte(testPassphrase))).PSK()
	check(err)
	const nonceOffset = 17
	listener := rsn.NewSupplicant(link, bytes.NewReader(message(2)[nonceOffset:]))
	_, err = listener.Receive(message(1), false)
	check(err)
	keys, err := listener.Receive(message(3), false)
	check(err)
	return keys
}

// sealer returns a function that protects frames under the link's present key.
func (s *secured) sealer(suite cipher.Suite) func(h frame.Header, body []byte, pn cipher.PN) []byte {
	s.t.Helper()
	key, err := cipher.NewKey(suite, 0, *s.overhear(suite).TK)
	if err != nil {
		s.t.Fatal(err)
	}
	return func(h frame.Header, body []byte, pn cipher.PN) []byte {
		mpdu, err := key.Protect(nil, h.Append(nil), body, pn)
		if err != nil {
			s.t.Fatal(err)
		}
		return mpdu
	}
}
