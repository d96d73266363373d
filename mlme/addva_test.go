package mlme

import (
	"fmt"
	"testing"

	"wland/internal/frame"
	"wland/phyif"
)

// vaEnd is ADDVA under an SME that answers as the test has set.
type vaEnd struct {
	*ADDVA
	status    frame.Status
	offer     ADDVAOffer
	silent    bool
	inPath    Agreement
	completed confirms[Outcome]
}

func newVABench(t *testing.T) (b *bench, originator, recipient *vaEnd) {
	b = newBench(t, phyif.DMG)
	attach := func(e *end) *vaEnd {
		v := &vaEnd{offer: ADDVAOffer{TwoWay: true, Ack: true, Wanted: 0x30, Available: 0x40}}
		v.ADDVA = NewADDVA(e.Port, ADDVAIndications{
			Request: func(i ADDVAIndication) {
				if !v.silent {
					v.Response(i, v.status, v.offer)
				}
			},
			Changed:   func(_ phyif.Addr, _ phyif.TID, a Agreement) { v.inPath = a },
			Completed: func(_ phyif.Addr, _ phyif.TID, o Outcome) { v.completed.add(o) },
			Deleted:   func(phyif.Addr, phyif.TID, frame.Reason) {},
		})
		v.Enable(e.other.addr)
		return v
	}
	return b, attach(b.sta), attach(b.ap)
}

func (v *vaEnd) ask(twoWay bool) *confirms[ADDVAConfirm] {
	c := new(confirms[ADDVAConfirm])
	peer := map[phyif.Addr]phyif.Addr{apAddr: staAddr, staAddr: apAddr}[v.port.addr]
	v.Request(peer, 5, ADDVAOffer{TwoWay: twoWay, Ack: true, Wanted: 0x10, Available: 0x20}, c.add)
	return c
}

func wantAgreements(t *testing.T, originator, recipient *vaEnd, atOriginator, atRecipient Agreement) {
	t.Helper()
	if originator.inPath != atOriginator || recipient.inPath != atRecipient {
		t.Errorf("the originator has %+v and the recipient %+v\nwant %+v and %+v", originator.inPath, recipient.inPath, atOriginator, atRecipient)
	}
}

func TestADDVATwoWay(t *testing.T) {
	b, originator, recipient := newVABench(t)
	c := originator.ask(true)
	for _, step := range []struct {
		from *end
		want string
	}{
		{b.sta, "7f02776c00" + "01" + "2b" + "1000" + "2000" + "0000"},
		{b.ap, "7f02776c01" + "01" + "0000" + "2b" + "3000" + "4000" + "1000"},
		{b.sta, "7f02776c02" + "01" + "0000" + "2b" + "1000" + "2000" + "2000"},
	} {
		if len(*c) > 0 || originator.inPath.Send {
			t.Fatal("established before the Ack of the confirm")
		}
		if got := fmt.Sprintf("%x", b.carry(step.from, arrives)); got != step.want {
			t.Errorf("sent %s, want %s", got, step.want)
		}
	}
	want := Agreement{Send: true, Receive: true, Ack: true, SendBuffers: 0x10, ReceiveBuffers: 0x20}
	if got := c.only(t); !got.OK() || got.Agreement != want || !recipient.completed.only(t).OK() {
		t.Errorf("confirm %+v, recipient %v", got, recipient.completed)
	}
	wantAgreements(t, originator, recipient, want, Agreement{Send: true, Receive: true, Ack: true, SendBuffers: 0x20, ReceiveBuffers: 0x10})
	b.idle()

	recipient.Delete(staAddr, 5, frame.ReasonEndOfStream)
	b.settle()
	wantAgreements(t, originator, recipient, Agreement{}, Agreement{})
}

func TestADDVAOneWayIfEitherSideSaysSo(t *testing.T) {
	for _, originatorSays := range []bool{true, false} {
		b, originator, recipient := newVABench(t)
		recipient.offer.TwoWay, recipient.offer.Ack = originatorSays, false
		originator.ask(!originatorSays)
		b.settle()
		wantAgreements(t, originator, recipient, Agreement{Send: true, SendBuffers: 0x10}, Agreement{Receive: true, ReceiveBuffers: 0x10})
	}
}

// 7.3.1.31 has Requested at 0 here, where 11.19.2 b) would echo the originator's.
func TestAOneWayADDVAResponseRequestsNoBuffer(t *testing.T) {
	b, originator, _ := newVABench(t)
	originator.ask(false)
	b.carry(b.sta, arrives)
	if got, want := fmt.Sprintf("%x", b.carry(b.ap, arrives)), "7f02776c01"+"01"+"0000"+"0b"+"0000"+"4000"+"1000"; got != want {
		t.Errorf("sent %s, want %s", got, want)
	}
}

func TestADDVARefusals(t *testing.T) {
	for want, arrange := range map[frame.Status]func(*vaEnd){
		frame.StatusDeclined:          func(recipient *vaEnd) { recipient.status = frame.StatusDeclined },
		frame.StatusInvalidParameters: func(recipient *vaEnd) { recipient.offer.Available = 0 },
	} {
		b, originator, recipient := newVABench(t)
		arrange(recipient)
		c := originator.ask(true)
		b.settle()
		if got := c.only(t); got.Result != Refused || got.Status != want {
			t.Errorf("confirm %v, want a refusal with %v", got, want)
		}
		wantAgreements(t, originator, recipient, Agreement{}, Agreement{})
		b.idle()
	}
}

func TestADDVATimesOutAtEachStep(t *testing.T) {
	for name, fates := range map[string][]fate{
		"request lost":  {isLost},
		"response lost": {arrives, isLost},
		"confirm lost":  {arrives, arrives, isLost},
		"last Ack lost": {arrives, arrives, losesItsAck},
	} {
		t.Run(name, func(t *testing.T) {
			b, originator, recipient := newVABench(t)
			c := originator.ask(true)
			for i, f := range fates {
				b.carry([]*end{b.sta, b.ap}[i%2], f)
			}
			if got := expires(b, c, addvaTimeout); got.Result != Timeout {
				t.Errorf("confirm %v", got)
			}
			b.settle()
			wantAgreements(t, originator, recipient, Agreement{}, Agreement{})
			b.idle()
		})
	}
}

func TestADDVAFramesWithAnotherTokenSettleNothing(t *testing.T) {
	const tokenAt = 5
	for carried := 1; carried <= 2; carried++ { // the response, and the confirm
		b, originator, recipient := newVABench(t)
		originator.ask(false)
		ends := []*end{b.sta, b.ap, b.sta}
		for _, from := range ends[:carried] {
			b.carry(from, arrives)
		}
		ends[carried].outbox[0].body[tokenAt]++
		b.carry(ends[carried], arrives)
		if len(b.sta.outbox) > 0 || len(recipient.completed) > 0 {
			t.Errorf("frame %d was taken with another token", carried+1)
		}
	}
}

func TestADDVARecipientTimesOut(t *testing.T) {
	b, originator, recipient := newVABench(t)
	originator.ask(true)
	b.carry(b.sta, arrives)
	b.wait(addvaTimeout / 2)
	b.carry(b.ap, arrives)
	if got := expires(b, &recipient.completed, addvaTimeout/2); got.Result != Timeout {
		t.Errorf("the recipient ended with %v", got)
	}
	b.settle() // the confirm comes too late
	wantAgreements(t, originator, recipient, Agreement{}, Agreement{})
	b.idle()
}

func TestADDVARequestsThatCrossSettle(t *testing.T) {
	b, higher, lower := newVABench(t)
	loser, winner := higher.ask(true), lower.ask(true)
	b.settle()
	if loser.only(t).OK() || !winner.only(t).OK() || !higher.inPath.Send || !lower.inPath.Send {
		t.Errorf("confirms %v and %v, agreements %+v and %+v", loser, winner, higher.inPath, lower.inPath)
	}
	b.idle()
}

func TestADDVAAlwaysConfirms(t *testing.T) {
	b, originator, _ := newVABench(t)
	first, second := originator.ask(true), originator.ask(true)
	b.sta.Forget(apAddr)
	third := originator.ask(true)
	b.carry(b.sta, isLost)
	if got := fmt.Sprint(first.only(t).Result, " ", second.only(t).Result, " ", third.only(t).Result); got != "aborted busy invalid" {
		t.Errorf("confirms: %s", got)
	}
	b.idle()
}
