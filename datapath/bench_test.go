package datapath

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/timer"
	"wland/phyif"
)

// bench joins paths by a plain lower MAC: one frame at a time, receivers served
// in turn, with retries, selective retransmission and true airtime.
type bench struct {
	t     testing.TB
	band  *phyif.Band
	clock timer.Queue
	dice  *rand.Rand
	nodes []*node
	ap    *node

	loss     float64
	attempts int
	// lose, if set, decides the fate of a whole frame. tap sees each attempt.
	lose func(t *phyif.Transmit) bool
	tap  func(from *node, t *phyif.Transmit)
	busy bool
	turn int
}

type node struct {
	*Path
	bench    *bench
	addr     phyif.Addr
	hostPool Pool
	offloads bool
	maxFrame int
	deaf     bool // the radio cannot serve frames for it
	snr      phyif.DB
	buffers  uint16 // advertised in Aggregation-ACKs

	queue      []*phyif.Transmit
	got        [][]byte
	gotOffload []Offload
	management [][]byte
	eapol      []string
	calls      map[string]int
}

const allFeatures = frame.FeatureNative | frame.FeatureVAMSDU | frame.FeatureLargeMSDU

func newBench(t testing.TB, band phyif.BandID) *bench {
	b := &bench{t: t, band: band.Band(), dice: rand.New(rand.NewPCG(1, 2)), attempts: 30}
	b.clock.Advance(phyif.Time(time.Second))
	b.ap = b.add()
	return b
}

func (b *bench) add() *node {
	n := &node{bench: b, addr: phyif.Addr{2, 0, 0, 0, byte(len(b.nodes) >> 8), byte(len(b.nodes))}, snr: 40, buffers: 1024, calls: map[string]int{}}
	count := func(name string) func(phyif.Addr) { return func(phyif.Addr) { n.calls[name]++ } }
	n.Path = New(Config{Addr: n.addr, Band: b.band, AP: b.ap == nil}, n, n, &b.clock, Hooks{
		Management: func(f []byte, _ phyif.RxVector, _ bool) { n.management = append(n.management, bytes.Clone(f)) },
		EAPOL:      func(_ phyif.Addr, payload []byte, _ bool) { n.eapol = append(n.eapol, string(payload)) },
		Forged:     count("forged"), Stranger: count("stranger"), Failing: count("failing"),
		Traffic: func(phyif.Addr, phyif.TID) { n.calls["traffic"]++ },
		Orphan:  func(phyif.Addr, phyif.TID) { n.calls["orphan"]++ },
		Paged:   func() { n.calls["paged"]++ },
	})
	b.nodes = append(b.nodes, n)
	n.SetBSS(b.nodes[0].addr, b.band.Channels[0])
	return n
}

// join adds a station whose link is as described.
func (b *bench) join(link Peer) *node {
	n := b.add()
	link.AID, link.SNR = phyif.AID(len(b.nodes)-1), 40
	link.Addr = n.addr
	b.ap.AddPeer(link)
	link.Addr = b.ap.addr
	n.AddPeer(link)
	return n
}

func (b *bench) station() *node { return b.join(Peer{QoS: true, Features: allFeatures}) }

func (b *bench) suite() cipher.Suite {
	if b.band.Directional {
		return cipher.GCMP
	}
	return cipher.CCMP
}

func secret(n byte) cipher.Secret { return cipher.NewSecret(bytes.Repeat([]byte{n}, cipher.KeyLen)) }

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *bench) rekey(n *node, tk cipher.Secret) {
	b.must(b.ap.SetPairwiseKey(n.addr, b.suite(), tk))
	b.must(n.SetPairwiseKey(b.ap.addr, b.suite(), tk))
}

func (b *bench) secureStation() *node {
	n := b.join(Peer{QoS: true, Features: allFeatures, Secure: true, MFP: true})
	b.rekey(n, secret(n.addr[5]))
	for _, end := range []*node{b.ap, n} {
		b.must(end.SetGroupKey(b.suite(), 1, secret(201), 0))
		b.must(end.SetIntegrityKey(4, secret(204), 0))
	}
	b.ap.OpenPort(n.addr)
	n.OpenPort(b.ap.addr)
	return n
}

var twoWay = Agreement{Send: true, Receive: true, Ack: true, SendBuffers: 1024, ReceiveBuffers: 1024}

func (b *bench) agree(n *node, a Agreement) {
	b.ap.SetAgreement(n.addr, 0, a)
	n.SetAgreement(b.ap.addr, 0, a)
}

func (n *node) Abilities() phyif.Abilities { return phyif.Abilities{Exact: true, MaxFrame: n.maxFrame} }
func (n *node) Offloads(o Offload) bool    { return n.offloads && o.GSO != GSOUDP } // as before Linux 6.2

func (n *node) Deliver(f []byte, o Offload) {
	n.got, n.gotOffload = append(n.got, bytes.Clone(f)), append(n.gotOffload, o)
}

func (n *node) Submit(c phyif.Command) {
	t, ok := c.(*phyif.Transmit)
	if !ok {
		return
	}
	band, vector := n.bench.band, phyif.TxVector{MCS: t.Vector.MCS, Width: n.ladder.width}
	if length := len(t.Frame) + frame.FCSLen; length > band.MaxLength(vector) || band.Airtime(vector, length) > band.MaxAirtime ||
		n.maxFrame > 0 && length > n.maxFrame {
		n.bench.t.Errorf("a frame of %d octets is too long at MCS %d", length, vector.MCS)
	}
	queued := *t
	queued.Frame = bytes.Clone(t.Frame)
	n.queue = append(n.queue, &queued)
}

func (n *node) send(f []byte, o Offload) { n.Send(n.hostPool.clone(f, o)) }

// take returns the frames that the node's radio holds, and reports them as sent.
func (n *node) take() (frames [][]byte) {
	for n.Flush(); len(n.queue) > 0; n.Flush() {
		t := n.queue[0]
		n.queue, frames = n.queue[1:], append(frames, t.Frame)
		n.TxDone(&phyif.TxStatus{ID: t.ID, Attempts: 1, RXBuffer: 1024})
	}
	return frames
}

func (n *node) inject(frames ...[]byte) {
	for _, f := range frames {
		n.Receive(&phyif.Received{Frame: f, Vector: phyif.RxVector{SNR: n.snr}})
	}
}

func (b *bench) find(addr phyif.Addr) *node {
	if i := int(addr[4])<<8 | int(addr[5]); i < len(b.nodes) && b.nodes[i].addr == addr {
		return b.nodes[i]
	}
	return nil
}

func (b *bench) run(d time.Duration) {
	for end := b.clock.Now().Add(d); ; b.clock.Advance(min(b.clock.Next(), end)) {
		for _, n := range b.nodes {
			n.Flush()
		}
		b.start()
		if b.clock.Now() == end {
			return
		}
	}
}

func (b *bench) start() {
	for i := 0; i < len(b.nodes) && !b.busy; i++ {
		b.turn++
		from := b.nodes[b.turn%len(b.nodes)]
		next := slices.IndexFunc(from.queue, func(t *phyif.Transmit) bool { to := b.find(t.Receiver); return to == nil || !to.deaf })
		if next < 0 {
			continue
		}
		t := from.queue[next]
		from.queue = slices.Delete(from.queue, next, next+1)
		status := b.exchange(from, t)
		b.busy = true
		b.clock.After(status.Airtime+time.Duration(status.Attempts)*60*time.Microsecond, func() {
			b.busy = false
			from.TxDone(&status)
		})
	}
}

func (b *bench) lost() bool { return b.dice.Float64() < b.loss }

func (b *bench) exchange(from *node, t *phyif.Transmit) phyif.TxStatus {
	status := phyif.TxStatus{ID: t.ID, Result: phyif.TxFailed}
	original, pending := t.Frame, frame.SubframeSet(1)
	var head frame.VAMSDU
	_, err := head.Parse(original)
	aggregate := err == nil
	for i, s := range head.Subheaders {
		if s.Length > 0 {
			pending |= 1 << i
		}
	}
	for pending != 0 && int(status.Attempts) < b.attempts {
		status.Attempts++
		r := phyif.Received{Frame: bytes.Clone(original)}
		left := frame.SubframeSet(0)
		if aggregate {
			r.Frame = subset(original, pending)
			for i, slot := 0, 0; i < frame.MaxSubframes; i++ {
				if pending.Has(i) {
					if b.lost() {
						left, r.Damaged = left|1<<i, r.Damaged|1<<slot
					}
					slot++
				}
			}
		} else if status.Attempts > 1 && (frame.KindOf(original).IsData() || frame.KindOf(original).IsManagement()) {
			r.Frame[1] |= byte(frame.Retry)
		}
		t.Frame = r.Frame
		if b.tap != nil {
			b.tap(from, t)
		}
		status.Airtime += from.ladder.airtime(t.Vector.MCS, len(r.Frame))
		arrived := false
		for _, to := range b.nodes {
			if to != from && (to.addr == t.Receiver || t.Receiver.IsGroup()) && !b.lost() && (b.lose == nil || !b.lose(t)) {
				r.Vector.SNR, status.SNR, status.RXBuffer, arrived = to.snr, to.snr, to.buffers, true
				to.Receive(&r)
			}
		}
		if t.Receiver.IsGroup() || head.Header.QoS.Policy == frame.NoAck {
			pending = 0
		} else if arrived && !b.lost() {
			pending = left
		}
		if status.Attempts == 1 {
			status.FirstLost = pending
		}
	}
	if status.Lost = pending; pending == 0 {
		status.Result = phyif.TxDone
	}
	return status
}

// subset returns a VA-MSDU with only the chosen subframes of f, as a
// retransmission has them.
func subset(f []byte, keep frame.SubframeSet) []byte {
	return rebuild(f, func(v *frame.VAMSDU, subframes [][]byte) (kept [][]byte) {
		old := v.Subheaders
		v.Subheaders = [frame.MaxSubframes]frame.Subheader{}
		var base uint8
		for i, data := range subframes {
			if keep.Has(i) {
				if len(kept) == 0 {
					base = old[i].Offset
				}
				old[i].Offset -= base
				v.Subheaders[len(kept)], kept = old[i], append(kept, data)
			}
		}
		v.Header.Seq = v.Header.Seq.Add(int(base))
		return kept
	})
}

// rebuild takes a VA-MSDU apart, lets edit change it, and gives it a good HCS.
func rebuild(f []byte, edit func(v *frame.VAMSDU, subframes [][]byte) [][]byte) []byte {
	var v frame.VAMSDU
	rest, _ := v.Parse(f)
	var subframes [][]byte
	for _, s := range v.Subheaders {
		if s.Length > 0 {
			subframes, rest = append(subframes, rest[:s.Size()]), rest[s.Size():]
		}
	}
	subframes = edit(&v, subframes)
	return append(v.Append(nil), bytes.Join(subframes, nil)...)
}

// ether returns a numbered Ethernet frame of the given length.
func ether(to, from phyif.Addr, number, length int) []byte {
	f := be.AppendUint32(be.AppendUint16(append(to[:], from[:]...), 0x88b5), uint32(number))
	for len(f) < length {
		f = append(f, byte(len(f)*7+len(f)>>8+number))
	}
	return f
}

func numberOf(f []byte) int { return int(be.Uint32(f[ethernetLen:])) }

// expect checks what the host has been given since the last check.
func (n *node) expect(want ...[]byte) {
	t := n.bench.t
	t.Helper()
	got := n.got
	n.got, n.gotOffload = nil, nil
	if len(got) != len(want) {
		t.Fatalf("%v got %d frames, want %d; drops: %+v", n.addr, len(got), len(want), n.Stats().Drops)
	}
	for i := range want {
		if !bytes.Equal(got[i], want[i]) {
			t.Fatalf("%v: frame %d of %d octets starts %.32x, want %d and %.32x", n.addr, i, len(got[i]), got[i], len(want[i]), want[i])
		}
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
