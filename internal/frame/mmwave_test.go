package frame

import (
	"bytes"
	"slices"
	"testing"
	"time"
)

// The bit numbers are those of the 802.11ad mmWave proposal, 7.3.1.4.
func TestMMWaveCapabilityHasThePrintedBits(t *testing.T) {
	for want, set := range map[uint64]func(*MMWaveCapability){
		0xffff:    func(c *MMWaveCapability) { c.Base = 0xffff },
		1 << 16:   func(c *MMWaveCapability) { c.SC = true },
		1 << 17:   func(c *MMWaveCapability) { c.OFDM = true },
		1 << 18:   func(c *MMWaveCapability) { c.VAMSDU = true },
		1 << 19:   func(c *MMWaveCapability) { c.QAB = true },
		1 << 20:   func(c *MMWaveCapability) { c.PilotWord = true },
		1 << 21:   func(c *MMWaveCapability) { c.Coexistence = true },
		3 << 22:   func(c *MMWaveCapability) { c.LQI = 3 },
		3 << 24:   func(c *MMWaveCapability) { c.TxDirections = 4 },
		3 << 26:   func(c *MMWaveCapability) { c.RxDirections = 4 },
		0xf << 28: func(c *MMWaveCapability) { c.TxSectors = 64 },
		0xf << 32: func(c *MMWaveCapability) { c.RxSectors = 64 },
		1 << 36:   func(c *MMWaveCapability) { c.Beamforming = true },
	} {
		c := MMWaveCapability{TxDirections: 1, RxDirections: 1, TxSectors: 4, RxSectors: 4}
		set(&c)
		body, _ := Elements{}.AddMMWaveCapability(c).Find(ElementMMWaveCapability)
		if got, _ := ParseMMWaveCapability(body); got != c || !bytes.Equal(body, appendUint(nil, want, 5)) {
			t.Errorf("%+v is sent as %x, and read as %+v", c, body, got)
		}
	}
}

// With Aggregation set, 7.3.2.34a reserves the rest of Schedule Info.
func TestDirectionalScheduleLayout(t *testing.T) {
	down := DirectionalSchedule{Downlink: true, Start: 0x04030201, Interval: TU(100).Duration(), Ratio: 25, Duration: 4096 * time.Microsecond}
	e := Elements{}.AddDirectionalSchedule(down)
	if want := "dd12 02776c14 0100 01020304 00900100 6400 0119  dd0b 02776c15 00100000 0000 01"; !bytes.Equal(e, octets(t, want)) {
		t.Errorf("got %x, want %s", []byte(e), want)
	}
	up := DirectionalSchedule{Start: 7, BeamformingOnly: true}
	if got, err := e.AddDirectionalSchedule(up).DirectionalSchedules(); err != nil || !slices.Equal(got, []DirectionalSchedule{down, up}) {
		t.Errorf("two are read as %+v, %v", got, err)
	}
	if _, err := e.Add(ElementServiceTerms, make([]byte, 7)).DirectionalSchedules(); err == nil {
		t.Error("terms are taken without a schedule of their own")
	}
}

// The order of the fields is that of 7.4.7, and of 7.3.2.23a and b.
func TestQABLayouts(t *testing.T) {
	a, b := Addr{0xa, 0, 0, 0, 0, 0xa}, Addr{0xb, 0, 0, 0, 0, 0xb}
	request, response := QAB{Token: 7, Requester: a, Responder: b}, QAB{Token: 7, Requester: a, Responder: b}
	request.Requests = []QuietRequest{{Token: 1, Offset: 2, Period: 3, Duration: 4, Count: 5, Target: b}}
	response.Responses = []QuietResponse{{Token: 1, BSSID: b, Status: StatusDeclined}}
	for want, got := range map[string][]byte{
		"0410 07 0a000000000a 0b000000000b  af11 0100 0200 03000000 0400 05 0b000000000b": request.Append(ActionQABRequest.Append(nil)),
		"0411 07 0a000000000a 0b000000000b  b10a 0100 0b000000000b 2500":                  response.Append(ActionQABResponse.Append(nil)),
	} {
		if !bytes.Equal(got, octets(t, want)) {
			t.Errorf("got %x, want %s", got, want)
		}
	}
}
