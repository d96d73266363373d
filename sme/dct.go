package sme

import (
	"fmt"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// DCTMeasureRequest has a neighbouring AP's BSS measure other channels: those
// listed, or else all of this one's operating class. Its reply is a *DCTResult.
type DCTMeasureRequest struct {
	Peer     phyif.Addr            `json:"peer"`
	Channels []phyif.ChannelNumber `json:"channels,omitempty"`
}

// DCTRequest has a neighbouring AP's BSS measure, if it has not just done so, and
// asks it to move to the first channel that it finds clear. The reply, a
// *DCTResult, comes when this AP has listened for it to be gone.
type DCTRequest struct {
	Peer     phyif.Addr            `json:"peer"`
	Channels []phyif.ChannelNumber `json:"channels,omitempty"`
}

// DCTCancelRequest tears down this AP's DCT transaction.
type DCTCancelRequest struct{}

// DCTResult is what came of DCT.
type DCTResult struct {
	// Available lists the channels that the neighbour could move to.
	Available []phyif.ChannelNumber `json:"available"`
	// MovedTo is the one that it has moved to.
	MovedTo phyif.ChannelNumber `json:"moved_to,omitempty"`
	// Remaining lists the other BSSs that are still on this AP's channel.
	Remaining []phyif.Addr `json:"remaining,omitempty"`
}

func (*DCTResult) reply() {}

// reportLife is for how long both sides hold a measurement good.
const reportLife = 10 * time.Second

// transfer is DCT on an AP, as requester here and as responder next door.
type transfer struct {
	*Station
	*neighbourhood
	procedure *mlme.DCT

	// asking is the neighbour that a request is under way with.
	asking phyif.Addr
	// available is the open transaction's report, which came at reported.
	available []phyif.Channel
	reported  phyif.Time

	survey   *survey
	nextMove phyif.Time
}

func newTransfer(s *Station, n *neighbourhood) *transfer {
	t := &transfer{Station: s, neighbourhood: n}
	if s.band.Directional {
		t.procedure = mlme.NewDCT(s.port, mlme.DCTIndications{Measurement: t.considerSurvey, Move: t.considerMove, Teardown: t.tornDown})
	}
	s.on.reset.add(func() { t.survey = nil })
	return t
}

// prepareDCT checks a request, and looks up the channels that it names.
func (s *Station) prepareDCT(peer phyif.Addr, numbers []phyif.ChannelNumber) ([]phyif.Channel, error) {
	if !s.band.Directional {
		return nil, invalid("band %v has no DCT", s.band.ID)
	}
	if err := s.mayAsk(peer); err != nil {
		return nil, err
	}
	if b := s.scan.Find(peer); b != nil && !b.Elements.Features().Has(frame.FeatureDCT) {
		return nil, invalid("%v does not take part in DCT", peer)
	}
	if !s.neighbours.dct.asking.IsZero() {
		return nil, fmt.Errorf("DCT: %w", ErrBusy)
	}
	var channels []phyif.Channel
	for _, number := range slices.Compact(slices.Sorted(slices.Values(numbers))) {
		channel, err := s.band.Channel(number)
		if err != nil {
			return nil, invalid("%v", err)
		}
		if number == 0 || channel.Overlap(s.port.Channel()) > 0 {
			return nil, invalid("channel %d is not clear of this AP's", number)
		}
		channels = append(channels, channel)
	}
	return channels, nil
}

func (r DCTMeasureRequest) run(s *Station, done replyFunc) {
	channels, err := s.prepareDCT(r.Peer, r.Channels)
	if err != nil {
		done(nil, err)
		return
	}
	t := s.neighbours.dct
	end := t.begin(r.Peer, done)
	t.requestSurvey(channels, end, func() { end(t.result(), nil) })
}

func (r DCTRequest) run(s *Station, done replyFunc) {
	channels, err := s.prepareDCT(r.Peer, r.Channels)
	if err != nil {
		done(nil, err)
		return
	}
	s.neighbours.dct.displace(r.Peer, channels, done)
}

func (DCTCancelRequest) run(s *Station, done replyFunc) {
	if s.ap == nil || !s.band.Directional || s.neighbours.dct.procedure.Responder().IsZero() {
		done(nil, invalid("no DCT transaction is open"))
		return
	}
	s.neighbours.dct.procedure.Teardown()
	done(nil, nil)
}

// begin marks a request as under way until the function that it returns is called.
func (t *transfer) begin(peer phyif.Addr, done replyFunc) replyFunc {
	t.asking = peer
	return func(reply Reply, err error) {
		t.asking = phyif.Addr{}
		event := Event{Kind: EventDCT, Peer: peer, Result: string(mlme.Success)}
		if err != nil {
			event.Result, event.Detail = resultOf(err), err.Error()
		}
		t.emit(event)
		done(reply, err)
	}
}

// displace is the whole of 10.39.3 to 10.39.6.
func (t *transfer) displace(peer phyif.Addr, channels []phyif.Channel, done replyFunc) {
	end := t.begin(peer, done)
	wanted := func(c phyif.Channel) bool { return len(channels) == 0 || slices.Contains(channels, c) }
	if i := slices.IndexFunc(t.available, wanted); i >= 0 && t.procedure.Responder() == peer && t.clock.Now().Sub(t.reported) < reportLife/2 {
		t.requestMove(t.available[i], end)
		return
	}
	t.requestSurvey(channels, end, func() { t.requestMove(t.available[0], end) })
}

func (t *transfer) requestSurvey(channels []phyif.Channel, end replyFunc, next func()) {
	t.procedure.MeasurementRequest(t.asking, channels, func(c mlme.DCTMeasurementConfirm) {
		t.available, t.reported = c.Clear, t.clock.Now()
		switch c.Result {
		case mlme.Success:
			next()
		case mlme.Refused:
			end(nil, fmt.Errorf("DCT measurement %w, or no other channel is clear", ErrRefused))
		default:
			end(nil, errorOf("DCT measurement", c.Outcome))
		}
	})
}

func (t *transfer) requestMove(to phyif.Channel, end replyFunc) {
	asked := t.clock.Now()
	t.procedure.Request(to, func(c mlme.DCTConfirm) {
		interval := t.cfg.BeaconInterval.TU()
		if b := t.scan.Find(t.asking); b != nil {
			interval = min(b.Interval, maxBeaconInterval)
		}
		moved, failed := func() { t.checkClear(to, interval, end) }, func() { end(nil, errorOf("DCT", c.Outcome)) }
		switch c.Result {
		case mlme.Success:
			t.clock.After(time.Duration(min(c.Count, 4*switchCount))*interval.Duration(), moved)
		case mlme.Timeout: // the last repetition may have set a move going
			t.clock.After((switchCount+1)*interval.Duration(), func() { t.lookFor(to, asked, interval, moved, failed) })
		default:
			failed()
		}
	})
}

// lookFor finds out whether a neighbour whose DCT Response never came has moved all
// the same: from its last beacon here, or else by visiting the new channel.
func (t *transfer) lookFor(to phyif.Channel, asked phyif.Time, interval phyif.TU, there, absent func()) {
	home := t.port.Channel()
	switch {
	case t.announced(to, asked):
		there()
	case !t.radioUp || home.IsZero():
		absent()
	default:
		t.scan.Request(mlme.ScanRequest{Channels: []phyif.Channel{to}, Dwell: dwellFor(interval), Interval: interval}, func(c mlme.ScanConfirm) {
			if c.OK() && t.port.BSSID().IsZero() { // only a BSS returns by itself
				t.ap.beacons.Listen(home)
			}
			if slices.ContainsFunc(c.Found, func(b *mlme.BSS) bool { return b.BSSID == t.asking && b.Rx.Channel == to }) {
				there()
			} else {
				absent()
			}
		})
	}
}

// announced reports whether the neighbour's last beacon has told of its move.
func (t *transfer) announced(to phyif.Channel, since phyif.Time) bool {
	b := t.scan.Find(t.asking)
	if b == nil || b.Heard < since {
		return false
	}
	body, _ := b.Elements.Find(frame.ElementChannelSwitch)
	element, err := frame.ParseChannelSwitch(body)
	return err == nil && element.Number == uint8(to.Number)
}

// checkClear listens for the neighbour's beacons after its switch (10.39.6).
func (t *transfer) checkClear(to phyif.Channel, interval phyif.TU, end replyFunc) {
	t.listenAtHome(interval, func(others []*mlme.BSS) {
		result := t.result()
		result.MovedTo = to.Number
		for _, b := range others {
			result.Remaining = append(result.Remaining, b.BSSID)
		}
		switch {
		case !t.radioUp:
			end(nil, fmt.Errorf("DCT: %w", ErrAborted))
		case slices.Contains(result.Remaining, t.asking):
			end(nil, fmt.Errorf("DCT %w: %v agreed to move, but is still here", ErrTimeout, t.asking))
		default:
			end(result, nil)
		}
	})
}

// listenAtHome reports the BSSs heard on this channel in two beacon intervals.
func (s *Station) listenAtHome(interval phyif.TU, heard func([]*mlme.BSS)) {
	began := s.clock.Now()
	s.clock.After(2*dwellFor(interval), func() {
		heard(slices.DeleteFunc(s.scan.Since(began), func(b *mlme.BSS) bool { return b.Rx.Channel != s.port.Channel() }))
	})
}

func (t *transfer) result() *DCTResult {
	result := new(DCTResult)
	for _, channel := range t.available {
		result.Available = append(result.Available, channel.Number)
	}
	return result
}
