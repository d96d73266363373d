package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/phyif"
	"wland/phyif/softphy"
)

// class is what a transmission is for.
type class uint8

const (
	data class = iota
	answers
	beacons
	sweeps
	management
	numClasses
)

var classNames = [numClasses]string{data: "data", answers: "acks and other control", beacons: "beacons", sweeps: "beam training", management: "management"}

func classOf(t *softphy.Transmission) class {
	const bareVAMSDU = 128 // octets; one with a subframe is longer
	const protocolVersion1 = 1
	switch kind := frame.KindOf(t.Frame); {
	case t.Vector.NDP != phyif.NoNDP:
		return answers
	case kind == frame.KindSSW, kind == frame.KindSSWFeedback, kind == frame.KindSSWAck, len(t.Frame) < frame.AckLen:
		return sweeps
	case kind.IsBeacon():
		return beacons
	case kind.IsManagement():
		return management
	case kind == frame.KindVAMSDU && len(t.Frame) <= bareVAMSDU, kind == frame.KindNull, kind == frame.KindQoSNull:
		return answers
	case kind.IsData(), kind&3 == protocolVersion1:
		return data
	}
	return answers
}

// interval is the transmissions of one beacon interval.
type interval struct {
	start  phyif.Time
	length time.Duration
	spans  []span
}

type span struct {
	sender     string
	class      class
	start, end time.Duration // within the interval
}

func (in *interval) add(t *softphy.Transmission, c class) {
	const maxSpans = 1 << 18
	if start := t.Start.Sub(in.start); start < in.length && len(in.spans) < maxSpans {
		in.spans = append(in.spans, span{t.Sender, c, start, t.End.Sub(in.start)})
	}
}

const (
	maxLanes   = 24
	laneHeight = 18
)

type timeline struct {
	Caption string
	Height  int
	Lanes   []lane
	Ticks   []tick
}

type lane struct {
	Name string
	Y    int
	// Paths draws each class, in strokes along the lane.
	Paths [numClasses]string
}

// senders returns the names of the lanes: those who sent, in the order of the
// nodes. The last lane may stand for all the rest.
func (in *interval) senders(nodes []*scenario.Node) (names []string) {
	sent := map[string]bool{}
	for _, s := range in.spans {
		sent[s.sender] = true
	}
	for _, n := range nodes {
		if sent[n.Name] {
			names = append(names, n.Name)
		}
	}
	if len(names) > maxLanes {
		return append(names[:maxLanes-1], "(all others)")
	}
	return names
}

// draw lays out the first part of the interval, in the named lanes.
func (in *interval) draw(caption string, names []string, length time.Duration) timeline {
	const thinnest = 0.8
	type stroke struct{ from, to float64 }
	var strokes [maxLanes][numClasses][]stroke
	for _, s := range in.spans {
		if s.start >= length {
			break
		}
		i := slices.Index(names, s.sender)
		if i < 0 {
			i = maxLanes - 1
		}
		from, to := plotWidth*float64(s.start)/float64(length), plotWidth*float64(min(s.end, length))/float64(length)
		list := &strokes[i][s.class]
		if n := len(*list); n > 0 && from <= (*list)[n-1].to {
			(*list)[n-1].to = max((*list)[n-1].to, to)
		} else {
			*list = append(*list, stroke{from, max(to, from+thinnest)})
		}
	}
	t := timeline{Caption: caption, Height: len(names) * laneHeight, Ticks: timeTicks(length)}
	for i, name := range names {
		l := lane{Name: name, Y: i*laneHeight + laneHeight/2}
		for c, list := range strokes[i] {
			var path strings.Builder
			for _, s := range list {
				fmt.Fprintf(&path, "M%g 0H%g", tenth(s.from), tenth(s.to))
			}
			l.Paths[c] = path.String()
		}
		t.Lanes = append(t.Lanes, l)
	}
	return t
}
