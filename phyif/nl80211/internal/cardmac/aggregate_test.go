package cardmac

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/phyif"
)

func agreed() (a, b *chip) {
	a, b = newChip(1), newChip(2)
	a.do(&phyif.SetAggregation{Peer: b.addr, Active: true, Buffers: 8})
	b.do(&phyif.SetAggregation{Peer: a.addr, Active: true, Buffers: 9})
	return a, b
}

func (c *chip) aggregate(id phyif.TxID, to *chip, subframes int) *phyif.Transmit {
	v := frame.VAMSDU{Header: frame.Header{
		Kind: frame.KindVAMSDU, RA: to.addr, TA: c.addr, Seq: frame.Seq(16 * id), QoS: frame.QoS{Policy: frame.AggregationAck},
	}}
	for i := range subframes {
		v.Subheaders[i] = frame.Subheader{MCS: 7, SFCS: true, Length: 100, Offset: uint8(i)}
	}
	t := c.data(id, to.addr)
	t.Frame = v.Append(nil)
	for range subframes {
		t.Frame = frame.AppendSFCS(append(t.Frame, make([]byte, 100)...), len(t.Frame))
	}
	return t
}

// unanswered is the status that the kernel gives any unicast frame with no Ack.
func (c *chip) unanswered() []byte { return c.status(radiotap.TxFailed, 0) }

func TestOnlyTheDamagedSubframeIsRepeated(t *testing.T) {
	a, b := agreed()
	a.do(a.aggregate(1, b, 3), a.aggregate(2, b, 1))
	if first := a.sent[0]; len(a.sent) != 1 || first.TxFlags&radiotap.TxNoAck == 0 || first.Retries != 0 {
		t.Fatalf("%d frames were injected, the first with %+v", len(a.sent), first.Header)
	}
	damaged := a.unanswered()
	damaged[len(damaged)-150] ^= 1
	b.take(radiotap.Header{Present: radiotap.FieldFlags, Flags: radiotap.FlagBadFCS}, damaged)
	a.hear(b.unanswered())
	repeat := a.unanswered()
	b.hear(repeat)
	a.hear(b.unanswered())
	a.expect(t, phyif.TxDone)
	if s := a.statuses[0]; s.FirstLost != 0b010 || s.Attempts != 2 || s.RXBuffer != 9 || len(damaged)-len(repeat) != 2*104 {
		t.Errorf("after a repeat of %d octets: %+v", len(repeat), s)
	}
	if len(b.frames) != 2 || b.frames[0].Damaged != 0b010 || len(a.frames) != 0 || len(a.sent) != 3 {
		t.Errorf("passed up %d and %d frames, and sent %d", len(a.frames), len(b.frames), len(a.sent))
	}
}

func TestALateAnswerIsNotTakenForTheNextFrames(t *testing.T) {
	a, b := agreed()
	a.do(a.aggregate(1, b, 2), a.aggregate(2, b, 2))
	b.hear(a.unanswered())
	a.now = a.do()
	a.do()
	b.hear(a.unanswered())
	if a.now.Sub(0) != answerTimeout || len(b.frames) != 1 {
		t.Fatalf("the repeat came after %v, and %d copies were passed up", a.now.Sub(0), len(b.frames))
	}
	a.hear(b.unanswered())
	a.unanswered() // the second VA-MSDU is lost
	a.hear(b.unanswered())
	a.expect(t, phyif.TxDone)
	a.run(time.Second)
	if a.expect(t, phyif.TxDone, phyif.TxFailed); a.statuses[1].Attempts != tries || a.statuses[1].Lost != 0b11 {
		t.Errorf("it ended as %+v", a.statuses[1])
	}
}

func TestAnAnswerWaitsOutASilenceAndNeedsAnAgreement(t *testing.T) {
	a, b := agreed()
	b.do(&phyif.SetSchedule{Windows: []phyif.Window{{Access: phyif.Silent, Duration: 5 * ms}}})
	b.hear(a.aggregate(1, b, 1).Frame)
	b.run(10 * ms)
	b.do(&phyif.SetAggregation{Peer: a.addr})
	b.hear(a.aggregate(2, b, 1).Frame)
	if len(b.sent) != 1 || b.sent[0].at.Sub(0) != 5*ms || b.sent[0].kind() != frame.KindVAMSDU || len(b.frames) != 2 {
		t.Errorf("sent %+v, and passed up %d frames", b.sent, len(b.frames))
	}
}
