package cardmac

import (
	"time"

	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/phyif"
)

// assumedSNR stands in for a chip that reports no signal.
const assumedSNR = 20

// Receive takes a packet of the monitor interface, and the time that the kernel
// got it. It may change the packet, which must stay valid until Deliver returns.
// Call that before the next Receive.
func (m *MAC) Receive(packet []byte, at phyif.Time) {
	h, f, err := radiotap.Parse(packet)
	if err != nil {
		m.counters.Malformed++
		return
	}
	if h.Present.Has(radiotap.FieldTxFlags) {
		if len(f) >= shortestFrame {
			m.takeStatus(&h, f, at)
		}
		return
	}
	// What was waiting to be read may be from before the last change of channel.
	if !m.onChannel() || h.Present.Has(radiotap.FieldChannel) && phyif.KHz(h.Frequency)*1000 != m.tuned.Center {
		return
	}
	f, intact := unwrap(&h, f)
	vector, airtime := m.describe(&h, len(f))
	var from phyif.Addr
	if len(f) >= shortestFrame && intact {
		from = phyif.Addr(f[transmitterOffset:])
	}
	m.measurement.note(from, vector.Signal, airtime, at)
	if len(f) < shortestFrame {
		return
	}
	if !intact {
		m.counters.RxDamaged++
	}
	if frame.KindOf(f) == frame.KindBeacon && intact && m.InBSS() {
		m.adoptTSF(f, from, at.Add(-airtime))
	}
	vector.Start = m.tsf(at.Add(-airtime))
	m.received = phyif.Received{Vector: vector, Frame: f}
	if m.accept(&m.received, intact, airtime) {
		m.report(&m.received)
	}
}

// accept reports whether a frame is for the upper MAC. That filters the
// duplicates which the sender's retries make.
func (m *MAC) accept(r *phyif.Received, intact bool, airtime time.Duration) bool {
	kind, receiver := frame.KindOf(r.Frame), phyif.Addr(r.Frame[receiverOffset:])
	if receiver != m.addr && !receiver.IsGroup() || !kind.IsManagement() && !kind.IsData() && kind != frame.KindPSPoll {
		return false
	}
	if intact {
		m.counters.RxFrames++
	}
	if receiver == m.addr {
		m.counters.RxTime += airtime
	}
	if kind == frame.KindVAMSDU { // its header and its subframes have checks of their own
		return receiver == m.addr && m.receiveAggregate(r, intact)
	}
	return intact
}

// unwrap removes the padding and the FCS that a driver may have left in a frame.
func unwrap(h *radiotap.Header, f []byte) (bare []byte, intact bool) {
	if h.Flags&radiotap.FlagFCS != 0 {
		f = f[:max(len(f)-frame.FCSLen, 0)]
	}
	if h.Flags&radiotap.FlagPadding != 0 {
		if _, body, err := frame.ParseHeader(f); err == nil {
			header := len(f) - len(body)
			pad := min(-header&3, len(body))
			copy(f[pad:], f[:header])
			f = f[pad:]
		}
	}
	// The chip's verdict stands: some drivers leave no true FCS in the frame.
	return f, h.Flags&radiotap.FlagBadFCS == 0 && h.RxFlags&radiotap.RxBadPLCP == 0
}

// describe says how a frame arrived. A card also decodes 802.11b, n and later:
// such a frame gets the nearest MCS that is no faster.
func (m *MAC) describe(h *radiotap.Header, length int) (v phyif.RxVector, airtime time.Duration) {
	noise := m.noise
	if h.Present.Has(radiotap.FieldNoise) && h.Noise != 0 {
		noise = h.Noise
	}
	v = phyif.RxVector{TxVector: phyif.TxVector{Width: width}, Channel: m.tuned, Signal: noise + assumedSNR}
	if h.Present.Has(radiotap.FieldSignal) {
		v.Signal = h.Signal
	}
	v.SNR = phyif.DB(v.Signal - noise)
	for _, rate := range m.band.Rates(width) {
		if rate.Speed <= h.Rate || !h.Present.Has(radiotap.FieldRate) {
			v.MCS = rate.MCS
		}
	}
	if h.Rate == 1 || h.Rate == 2 || h.Rate == 5.5 || h.Rate == 11 {
		const longPreamble = 192 // µs (802.11-2020, 15.3.2)
		return v, time.Duration(longPreamble+8*phyif.Mbps(length+frame.FCSLen)/h.Rate) * time.Microsecond
	}
	return v, m.airtime(v.MCS, length)
}
