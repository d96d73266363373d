package simtest

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"wland/internal/capture"
	"wland/internal/frame"
	"wland/internal/testenv"
	"wland/phyif"
	"wland/phyif/softphy"
)

// Frame is a transmission on the air.
type Frame struct {
	softphy.Transmission
}

// MPDU returns the frame without its FCS.
func (f *Frame) MPDU() []byte { return f.Frame[:max(len(f.Frame)-frame.FCSLen, 0)] }

// Kind returns the kind of frame. An NDP has none.
func (f *Frame) Kind() frame.Kind {
	if f.Vector.NDP != phyif.NoNDP {
		return frame.KindInvalid
	}
	if f.IsShortSSW() {
		return frame.KindShortSSW
	}
	return frame.KindOf(f.Frame)
}

// Header splits a management or data frame. Any other gives zeros.
func (f *Frame) Header() (frame.Header, []byte) {
	h, body, _ := frame.ParseHeader(f.MPDU())
	return h, body
}

// Action splits an Action frame that is not encrypted.
func (f *Frame) Action() (action frame.Action, fields []byte, ok bool) {
	h, body := f.Header()
	if h.Kind != frame.KindAction && h.Kind != frame.KindActionNoAck || h.Flags.Has(frame.Protected) {
		return 0, nil, false
	}
	action, fields, err := frame.ParseAction(body)
	return action, fields, err == nil
}

// Filter chooses frames. Where several are given, a frame has to pass them all.
type Filter func(*Frame) bool

// Kind chooses frames of any of the given kinds.
func Kind(kinds ...frame.Kind) Filter {
	return func(f *Frame) bool { return slices.Contains(kinds, f.Kind()) }
}

// Action chooses unencrypted Action frames of any of the given actions.
func Action(actions ...frame.Action) Filter {
	return func(f *Frame) bool {
		action, _, ok := f.Action()
		return ok && slices.Contains(actions, action)
	}
}

// From chooses the frames that the named node sends.
func From(name string) Filter { return func(f *Frame) bool { return f.Sender == name } }

// To chooses the frames whose first address is addr.
func To(addr phyif.Addr) Filter {
	return func(f *Frame) bool { return len(f.Frame) >= 10 && phyif.Addr(f.Frame[4:10]) == addr }
}

func passes(f *Frame, filters []Filter) bool {
	return !slices.ContainsFunc(filters, func(filter Filter) bool { return !filter(f) })
}

// Recording collects transmissions.
type Recording struct {
	Frames  []*Frame
	w       *World
	filters []Filter
}

// Record collects, from now on, the transmissions that pass the filters. A
// saturated link makes 500 MB of them a second: to count or check frames without
// keeping them, do so in a filter that returns false.
func (w *World) Record(filters ...Filter) *Recording {
	r := &Recording{w: w, filters: filters}
	w.recordings = append(w.recordings, r)
	return r
}

// Stop ends the recording.
func (r *Recording) Stop() {
	r.w.recordings = slices.DeleteFunc(r.w.recordings, func(other *Recording) bool { return other == r })
}

// Select returns the recorded frames that pass further filters.
func (r *Recording) Select(filters ...Filter) []*Frame {
	return slices.DeleteFunc(slices.Clone(r.Frames), func(f *Frame) bool { return !passes(f, filters) })
}

// Save writes the recording to a temporary pcapng file, and returns its path.
func (r *Recording) Save() string {
	r.w.t.Helper()
	path := filepath.Join(r.w.t.TempDir(), "air.pcapng")
	file, err := capture.Create(path)
	if err != nil {
		r.w.t.Fatal(err)
	}
	for _, f := range r.Frames {
		file.Transmission(&f.Transmission)
	}
	if err := file.Close(); err != nil {
		r.w.t.Fatal(err)
	}
	return path
}

// Tshark has tshark read the recording, and returns a line for each frame that
// passes a display filter: the values of the fields, separated by tabs. A field
// that starts with a dash is an option of tshark, such as "-owlan.defragment:FALSE".
func (r *Recording) Tshark(filter string, fields ...string) []string {
	t := r.w.t
	t.Helper()
	args := []string{"-n", "-r", r.Save(), "-o", "wlan.check_checksum:TRUE", "-Y", filter, "-T", "fields"}
	for _, field := range fields {
		if !strings.HasPrefix(field, "-") {
			args = append(args, "-e")
		}
		args = append(args, field)
	}
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v\n%s", err, &complaints)
	}
	lines := strings.Split(string(out), "\n")
	return lines[:len(lines)-1]
}

func (w *World) capture(t *softphy.Transmission) {
	for _, r := range w.recordings {
		if f := (&Frame{*t}); passes(f, r.filters) {
			f.Frame = bytes.Clone(t.Frame)
			r.Frames = append(r.Frames, f)
		}
	}
}

// Rule spoils frames on their way to a receiver. Recordings still see them whole.
type Rule struct {
	// Hits counts the transmissions spoilt. Each retry is one.
	Hits int

	verdict  softphy.Verdict
	filters  []Filter
	receiver string
	limit    int
	stopped  bool
	// last is the latest transmission hit, which may have more receivers.
	lastStart  phyif.Time
	lastSender string
}

// Drop hides, from now on, the frames that pass the filters.
func (w *World) Drop(filters ...Filter) *Rule {
	w.rules = append(w.rules, &Rule{verdict: softphy.Verdict{Drop: true}, filters: filters})
	return w.rules[len(w.rules)-1]
}

// Damage makes the octet at an offset arrive wrong in the frames that pass the
// filters. In a VA-MSDU, that spoils only the subframe that holds it.
func (w *World) Damage(offset int, filters ...Filter) *Rule {
	longEnough := func(f *Frame) bool { return offset < len(f.Frame) }
	w.rules = append(w.rules, &Rule{verdict: softphy.Verdict{Damage: []int{offset}}, filters: append([]Filter{longEnough}, filters...)})
	return w.rules[len(w.rules)-1]
}

// Times ends the rule after n hits.
func (r *Rule) Times(n int) *Rule {
	r.limit = n
	return r
}

// At confines the rule to one receiver.
func (r *Rule) At(receiver string) *Rule {
	r.receiver = receiver
	return r
}

// Stop ends the rule.
func (r *Rule) Stop() { r.stopped = true }

func (r *Rule) hits(t *softphy.Transmission, receiver string) bool {
	switch {
	case r.stopped || r.receiver != "" && r.receiver != receiver:
		return false
	case t.Start == r.lastStart && t.Sender == r.lastSender:
		return true
	case r.limit > 0 && r.Hits == r.limit || !passes(&Frame{*t}, r.filters):
		return false
	}
	r.Hits, r.lastStart, r.lastSender = r.Hits+1, t.Start, t.Sender
	return true
}

func (w *World) tamper(t *softphy.Transmission, receiver string) (v softphy.Verdict) {
	for _, r := range w.rules {
		if r.hits(t, receiver) {
			v.Drop, v.Damage = v.Drop || r.verdict.Drop, append(v.Damage, r.verdict.Damage...)
		}
	}
	return v
}
