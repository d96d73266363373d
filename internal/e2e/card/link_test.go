package card

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"testing"
	"time"

	"wland/internal/frame"
)

// transfer sends data over TCP, and checks what arrives.
func transfer(from, to *node, size int) {
	from.Helper()
	var listener net.Listener
	var out net.Conn
	to.inside(func() (err error) { listener, err = net.Listen("tcp4", to.ip+":0"); return err })
	from.inside(func() (err error) { out, err = net.DialTimeout("tcp4", listener.Addr().String(), patience); return err })
	in, err := listener.Accept()
	to.check(err)
	defer func() { _, _, _ = listener.Close(), in.Close(), out.Close() }()

	sent, got := make([]byte, size), make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	go func() { _, _ = out.Write(sent) }() // a failure shows at the other end
	to.check(in.SetDeadline(time.Now().Add(patience)))
	_, err = io.ReadFull(in, got)
	if to.check(err); !bytes.Equal(got, sent) {
		to.Fatal("the data arrived changed")
	}
}

func TestTwoWlandEndsAggregate(t *testing.T) {
	ap, sta := link(t, `security = "wpa3"`, `passphrase = "virtual radios"`)
	sta.ping(ap.node)
	const size = 1 << 20
	// A card's frames are too short for a VA-MSDU to pay with full-size packets.
	for _, mtu := range []string{"1500", "300"} {
		ap.run("ip link set wl0 mtu " + mtu)
		sta.run("ip link set wl0 mtu " + mtu)
		transfer(sta.node, ap.node, size)
		transfer(ap.node, sta.node, size)
	}
	for _, end := range []*process{ap, sta} {
		s := end.stats()
		t.Logf("%s sent %d VA-MSDUs and %d frames in all, with %d retries", end.name, s.TxAggregates, s.Radio.TxFrames, s.Radio.TxRetries)
		if s.TxAggregates < size/2346 || s.RxAggregates < size/2346 || s.Drops.Failed+s.Drops.Malformed+s.Drops.Replayed+s.Radio.Malformed > 0 {
			t.Errorf("%s: %+v", end.name, s)
		}
	}
}

func TestSettingsReachTheAir(t *testing.T) {
	air := listen(t)
	ap, sta := link(t, "channel = 1", "mcs = 4", "aggregation = false", "tx_power = 7")
	began := time.Now()
	sta.ping(ap.node)
	time.Sleep(time.Second)
	ap.expect("iw dev", "type monitor", "addr "+ap.addr.String(), "channel 1 ", "txpower 7.00 dBm")

	var data int
	var last time.Time
	for _, sent := range air.from(began, ap.node) {
		switch {
		case sent.frequency != 2412:
			t.Errorf("a %v went out at %d MHz", sent.Kind, sent.frequency)
		case sent.Kind == frame.KindBeacon:
			if late := sent.at.Sub(last) - frame.TU(100).Duration(); sent.rate != 6 || !last.IsZero() && late.Abs() > 20*time.Millisecond {
				t.Errorf("a beacon at %g Mb/s was %v late", sent.rate, late)
			}
			last = sent.at
		case sent.Kind == frame.KindQoSData:
			if data++; sent.rate != 24 {
				t.Errorf("data went at %g Mb/s", sent.rate)
			}
		}
	}
	if data < 3 || last.IsZero() {
		t.Errorf("%d data frames, and the last beacon at %v", data, last)
	}
}
