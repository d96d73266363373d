package card

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/sme"
)

func TestQABBetweenCards(t *testing.T) {
	air, asker := listen(t), newNode(t, "asker")
	ap := newNode(t, "ap").wland("ap", fmt.Sprintf(`neighbours = ["%v"]`, asker.addr))
	sta := newNode(t, "sta").wland("sta")
	sta.await("state=associated")
	asker.wland("ap", `ssid = "next door"`).await("state=running")
	// A third AP takes no part, and beacons often enough to be heard in any quiet.
	stranger := newNode(t, "stranger").hostapd(open, "ssid=stranger\nbeacon_int=15")

	sta.ping(ap.node)
	for _, pair := range [][2]*process{{ap, sta}, {sta, ap}} {
		from := pair[0].mailbox()
		go func() {
			for t.Context().Err() == nil {
				_ = from.post(pair[1].ip, "busy") // the port closes with the test
				time.Sleep(4 * time.Millisecond)
			}
		}()
	}
	const count, period, duration = 8, frame.TU(100), frame.TU(30)
	began := time.Now()
	result := ask[sme.QABResult](asker, fmt.Sprintf("qab request %v --period %dTU --duration %dTU --count %d --wait", ap.addr, period, duration, count))
	time.Sleep(period.Duration())
	found := result.Findings
	if found == nil || !slices.Equal(found.Heard, []phyif.Addr{stranger.addr}) || found.Busy <= 0 || found.Listened.Std() < count*duration.Duration()/2 {
		t.Errorf("the requester found %v", found)
	}

	start, bss := quietStart(t, air.from(began, asker)), air.from(began, ap.node, sta.node)
	// The responder counts from the start of a PPDU, which takes no time here.
	const slack = time.Millisecond
	for i := range time.Duration(count) {
		from := start.Add(i * period.Duration())
		next := slices.IndexFunc(bss, func(t transmission) bool { return t.at.After(from) })
		if next < 1 {
			t.Fatalf("the BSS did not send on both sides of period %d", i)
		}
		stopped, resumed := from.Sub(bss[next-1].at), bss[next].at.Sub(from.Add(duration.Duration()))
		t.Logf("period %d: the last frame was %v before it, and the next %v after it", i, stopped, resumed)
		if resumed < -slack || resumed > 15*time.Millisecond || stopped > 15*time.Millisecond {
			t.Errorf("period %d was not kept", i)
		}
	}
	sta.ping(ap.node)
}

// quietStart reads the first quiet period off the request on the air.
func quietStart(t *testing.T, sent []transmission) time.Time {
	t.Helper()
	for _, s := range slices.Backward(sent) {
		if action, fields, _ := frame.ParseAction(s.body); s.Kind == frame.KindAction && action == frame.ActionQABRequest {
			if request, err := frame.ParseQAB(fields); err == nil {
				return s.at.Add(request.Requests[0].Offset.Duration())
			}
		}
	}
	t.Fatal("no QAB Request went out")
	return time.Time{}
}
