package mlme

import (
	"testing"

	"wland/internal/frame"
	"wland/phyif"
)

// 802.11ad mmWave proposal, 11.20 b) and d).
func TestAQABResponseMustMatchBothTokensAndItsAP(t *testing.T) {
	neighbour, stranger := phyif.Addr{2, 0, 0, 0, 0, 8}, phyif.Addr{2, 0, 0, 0, 0, 9}
	for name, c := range map[string]struct {
		from   phyif.Addr
		dialog frame.Token
		token  uint16
		want   Result
	}{
		"matching": {neighbour, 0, 0, Success}, "another dialog": {neighbour, 1, 0, Timeout},
		"another request": {neighbour, 0, 1, Timeout}, "another AP": {stranger, 0, 0, Timeout},
	} {
		b, answers := newBench(t, phyif.DMG), new(confirms[[]QABAnswer])
		NewQAB(b.ap.Port, nil).Request(QABRequest{Responders: []phyif.Addr{neighbour}, Start: 1e6, Period: 100, Duration: 20, Count: 1}, answers.add)
		b.wait(0)
		_, fields, _ := frame.ParseAction(b.carry(b.ap, isLost))
		asked, err := frame.ParseQAB(fields)
		if err != nil || asked.Token == 0 || asked.Requests[0].Token == 0 {
			t.Fatalf("the request is %+v, %v", asked, err)
		}
		response := frame.QAB{Token: asked.Token + c.dialog, Requester: apAddr, Responder: c.from}
		response.Responses = []frame.QuietResponse{{Token: asked.Requests[0].Token + c.token, BSSID: c.from}}
		h := frame.Header{Kind: frame.KindAction, RA: apAddr, TA: c.from, A3: frame.Broadcast}
		b.ap.Receive(response.Append(frame.ActionQABResponse.Append(h.Append(nil))), phyif.RxVector{}, false)
		if b.wait(qabTimeout); answers.only(t)[0].Result != c.want {
			t.Errorf("%s: the confirm is %+v, want %v", name, *answers, c.want)
		}
	}
}
