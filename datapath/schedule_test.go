package datapath

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/timer"
	"wland/phyif"
)

// saturate offers each station more than the link carries, and discards what arrives.
func (b *bench) saturate(d time.Duration, each func(), stations ...*node) {
	var frames [][]byte
	for _, n := range stations {
		frames = append(frames, ipFrame{to: n.addr, from: b.ap.addr, udp: true, port: 1}.with(pattern(8000)))
	}
	for range d / time.Millisecond {
		for _, f := range frames {
			for range 80 {
				b.ap.send(f, Offload{})
			}
		}
		b.run(time.Millisecond)
		if each != nil {
			each()
		}
		for _, n := range stations {
			n.got, n.gotOffload = nil, nil
		}
	}
}

func (n *node) link(to *node) PeerStats {
	stats, _ := n.PeerStats(to.addr)
	return stats
}

func TestSparseFlowIsQuickBesideAFlood(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	b.agree(sta, twoWay)
	sta.snr = 16
	ping := ether(sta.addr, b.ap.addr, 0, 98)
	var sent phyif.Time
	var worst time.Duration
	pings := 0
	b.saturate(400*time.Millisecond, func() {
		for _, f := range sta.got {
			if len(f) == len(ping) {
				worst, sent, pings = max(worst, b.clock.Now().Sub(sent)), 0, pings+1
			}
		}
		if sent == 0 {
			sent = b.clock.Now()
			b.ap.send(ping, Offload{})
		}
		if b.ap.tx.footprint > maxQueued {
			t.Fatalf("%d octets queued", b.ap.tx.footprint)
		}
	}, sta)
	if pings < 50 || worst > 6*time.Millisecond {
		t.Errorf("%d pings, the slowest in %v", pings, worst)
	}
	stats := b.ap.Stats()
	equal(t, "both kinds of drop", stats.Drops.QueueFull > 0 && stats.Drops.CoDel > 0, true)
	equal(t, "packets accounted for", stats.TxPackets+stats.QueuedPackets+stats.Drops.QueueFull+stats.Drops.CoDel, uint64(400*80+pings+1))
}

func TestAirtimeIsSharedAndAStalledPeerStarvesNobody(t *testing.T) {
	b := newBench(t, phyif.DMG)
	fast, slow, stalled := b.station(), b.station(), b.station()
	for _, n := range b.nodes[1:] {
		b.agree(n, twoWay)
	}
	slow.snr, stalled.deaf, b.attempts = 5, true, 2
	b.lose = func(tx *phyif.Transmit) bool {
		return tx.Receiver == slow.addr && tx.Vector.MCS > 3 && b.ap.link(slow).Frames > 0
	}
	b.saturate(200*time.Millisecond, nil, stalled, fast, slow)
	f, s := b.ap.link(fast), b.ap.link(slow)
	if ratio := float64(f.Airtime) / float64(s.Airtime); ratio < 0.8 || ratio > 1.2 || f.Rate < 4*s.Rate {
		t.Errorf("%v at %v Mb/s against %v at %v Mb/s", f.Airtime, f.Rate, s.Airtime, s.Rate)
	}
	if busy := f.Airtime + s.Airtime; busy < 175*time.Millisecond {
		t.Errorf("the medium was in use for only %d us of 200 ms", busy)
	}
	stalled.deaf = false
	b.run(time.Second)
	equal(t, "left in the queues", b.ap.Stats().QueuedPackets, 0)
}

func TestRateFollowsSNRThenLoss(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	settle := func() (usual phyif.MCS) {
		counts := map[phyif.MCS]int{}
		for i := range 3000 {
			b.ap.send(ether(sta.addr, b.ap.addr, i, 60), Offload{})
			b.run(2 * time.Millisecond)
			counts[b.ap.link(sta).MCS]++
		}
		for mcs, n := range counts {
			if n > 2400 {
				return mcs
			}
		}
		t.Fatalf("no rate prevails: %v", counts)
		return 0
	}
	equal(t, "first rate", b.ap.link(sta).MCS, 12)
	b.loss = 0.2
	equal(t, "under loss that no rate cures", settle(), 12)
	b.loss = 0
	b.lose = func(tx *phyif.Transmit) bool { return tx.Vector.MCS > 7 }
	equal(t, "under loss that the SNR does not show", settle(), 7)
	b.lose = nil
	b.run(maxPause * pauseUnit)
	equal(t, "once it has passed", settle(), 12)

	sta.snr, b.ap.calls["failing"] = 3, 0
	b.ap.send(ether(sta.addr, b.ap.addr, 0, 60), Offload{})
	b.run(time.Millisecond)
	equal(t, "straight after a fall to 3 dB", b.ap.link(sta).MCS, 1)
	b.lose = func(tx *phyif.Transmit) bool { return tx.Vector.MCS > 5 }
	if mcs := settle(); mcs != 4 || b.ap.calls["failing"] == 0 {
		t.Errorf("at 3 dB: MCS %d, %d reports", mcs, b.ap.calls["failing"])
	}
	fixed := phyif.MCS(5)
	b.ap.Reconfigure(Config{MCS: &fixed})
	b.tap = func(_ *node, tx *phyif.Transmit) {
		equal(t, "vector", [2]phyif.MCS{tx.Vector.MCS, tx.Fallback}, [2]phyif.MCS{5, 5})
	}
	equal(t, "fixed", settle(), 5)
}

func TestMemoryIsBoundedOverThousandsOfPeers(t *testing.T) {
	b := newBench(t, phyif.S1G)
	for aid := range phyif.AID(8191) {
		addr := phyif.Addr{6, 0, 0, 0, byte(aid >> 8), byte(aid)}
		b.ap.AddPeer(Peer{Addr: addr, AID: aid + 1, QoS: true})
		b.ap.send(ether(addr, b.ap.addr, 0, 300), Offload{})
	}
	b.ap.Flush()
	if b.ap.tx.footprint > maxQueued || b.ap.Stats().Drops.QueueFull == 0 || len(b.ap.queue) > 4 {
		t.Errorf("%d octets queued, %d frames in flight", b.ap.tx.footprint, len(b.ap.queue))
	}
}

// wire is a radio and a host that copy nothing, for counting the path's own cost.
type wire struct {
	far       *Path
	received  phyif.Received
	sent      []phyif.TxID
	delivered int
}

func (*wire) Abilities() phyif.Abilities    { return phyif.Abilities{Exact: true} }
func (*wire) Offloads(Offload) bool         { return true }
func (w *wire) Deliver(f []byte, _ Offload) { w.delivered += len(f) }

func (w *wire) Submit(c phyif.Command) {
	if t, ok := c.(*phyif.Transmit); ok {
		w.sent, w.received.Frame = append(w.sent, t.ID), t.Frame
		w.far.Receive(&w.received)
	}
}

type workload struct {
	name         string
	length, size int
	a            Agreement
}

var workloads = []workload{
	{"super-frames", 65160, 1448, twoWay}, {"1500", 1448, 0, twoWay}, {"64", 10, 0, twoWay}, {"segmented", 65160, 1448, Agreement{}},
}

// prepare returns a function that moves one batch over a link with GCMP.
func (load workload) prepare(t testing.TB) (batch func(), octets int) {
	var clock timer.Queue
	var pool Pool
	var status phyif.TxStatus
	w, band, addrs := &wire{}, phyif.DMG.Band(), [2]phyif.Addr{{2}, {2, 1}}
	var ends [2]*Path
	for i := range ends {
		p := New(Config{Addr: addrs[i], Band: band, AP: i == 0}, w, w, &clock, Hooks{})
		p.AddPeer(Peer{Addr: addrs[1-i], QoS: true, Features: allFeatures, Secure: true, SNR: 40})
		if err := p.SetPairwiseKey(addrs[1-i], cipher.GCMP, secret(1)); err != nil {
			t.Fatal(err)
		}
		p.OpenPort(addrs[1-i])
		p.SetAgreement(addrs[1-i], 0, load.a)
		ends[i] = p
	}
	w.far = ends[0]
	data, o := tcpSuperFrame(addrs[0], addrs[1], false, 0, load.length, load.size)
	count := min(256, frame.MaxVideoMSDU/2/len(data))
	return func() {
		for w.delivered = 0; w.delivered < count*len(data); {
			if ends[1].Stats().QueuedPackets == 0 {
				for range count {
					ends[1].Send(pool.clone(data, o))
				}
			}
			ends[1].Flush()
			if len(w.sent) == 0 {
				t.Fatalf("stuck: %+v", ends[0].Stats())
			}
			for _, id := range w.sent {
				status = phyif.TxStatus{ID: id, Attempts: 1, RXBuffer: 1024}
				ends[1].TxDone(&status)
			}
			w.sent = w.sent[:0]
		}
	}, count * len(data)
}

func TestNoAllocationPerPacket(t *testing.T) {
	for _, load := range workloads {
		batch, _ := load.prepare(t)
		batch()
		equal(t, load.name+": allocations", testing.AllocsPerRun(10, batch), 0)
	}
}

// BenchmarkBothEnds measures the sending and the receiving path on one core.
func BenchmarkBothEnds(b *testing.B) {
	for _, load := range workloads {
		b.Run(load.name, func(b *testing.B) {
			batch, octets := load.prepare(b)
			b.SetBytes(int64(octets))
			for b.Loop() {
				batch()
			}
		})
	}
}
