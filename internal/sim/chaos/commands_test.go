package chaos

import (
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"wland/internal/sim"
	"wland/phyif"
	"wland/sme"
)

// commands holds every request of the netlink family, as wlanctl lines. A line
// starts with who mostly runs it: an "ap", a "sta" or "any" node. PEER is a node
// that it has a link with, AP another AP, STA a station, and {a|b} one of the two.
var commands = []string{
	"any {status|stats|stations|power|compression list}",
	"any scan {--cached|}",
	"sta connect {|north|south} {|--bssid AP}",
	"any {disconnect PEER|reset|status|stats}",
	"any addva PEER --tid {0|0|1|5|7} {|--one-way} {||--no-ack} {|--buffers 1|--buffers 40}",
	"any delva PEER --tid {0|0|1|5|7}",
	"any beamform PEER {|--short-ssw|--method receive|--method refine}",
	"any compression set PEER {|--a3 STA|--a3 AP} {|--a4 STA} {|--auto}",
	"ap aid PEER {|--to 1|--to 70|--to 2049|--to 8191}",
	"sta direct {on|on|off} STA",
	"ap rekey",
	"any saquery PEER",
	"ap qab request AP --period {50|100|300}TU --duration {5|20}TU {|--count 1|--count 10} {|--wait}",
	"ap dct {measure|request} AP {||--channels 6|--channels 3,7}",
	"ap dct cancel",
	"any sp request {PEER|PEER|STA} {|--period 50TU|--period 200TU} --duration {2|10|30}TU {||--id 1} {||--transient}" +
		" {||--protect|--static-bandwidth|--hand-over|--truncate|--extend 5TU|--train|--cbap|--width 540|--channel 3}",
	"ap sp {poll|block|cbap} {|--period 50TU} --duration {2|10|30}TU {||--id 1|--transient|--width 540}",
	"any sp {list|delete|delete PEER|delete --id 1}",
	"ap announce PEER",
	"any txop-handover {on|off}",
	"sta sp request STA --duration {5|20}TU {|--channel 3|--channel 1 --opportunistic}",
	"ap sharing {on|on|off|table}",
	"ap coexistence PEER --every {0|1|5}",
	"ap dbc {split|pair} AP",
	"ap dbc {expand|status}",
}

// unspoken are the requests that wlanctl has no command for.
var unspoken = []sme.Request{
	sme.TakeoverRequest{Indications: []sme.Indication{
		sme.IndicationAssociate, sme.IndicationADDVA, sme.IndicationADDTS, sme.IndicationQAB, sme.IndicationDCTMeasure, sme.IndicationDCT,
		sme.IndicationDBCSplit, sme.IndicationDBCPair,
	}},
	sme.TakeoverRequest{},
	sme.AnswerRequest{Question: 1, Accept: true},
}

// parsed holds the request of each line, for parsing would take a fifth of a run.
var parsed sync.Map

var choice = regexp.MustCompile(`\{[^}]*\}`)

// drawCommand returns a request that makes sense, and the node to run it.
func (s *stage) drawCommand() (*sim.Node, sme.Request) {
	n, i := s.anyNode(), s.IntN(len(commands)+1)
	if i == len(commands) {
		return n, pick(s.dice, unspoken...)
	}
	role, line, _ := strings.Cut(commands[i], " ")
	if usual := map[string][]*sim.Node{"ap": s.aps, "sta": s.stations}[role]; usual != nil && s.chance(0.9) {
		n = pick(s.dice, usual...)
	}
	line = choice.ReplaceAllStringFunc(line, func(c string) string { return pick(s.dice, strings.Split(c[1:len(c)-1], "|")...) })
	ap := s.aps[(slices.Index(s.aps, n)+1)%len(s.aps)]
	line = strings.NewReplacer("PEER", s.partner(n).Name, "AP", ap.Name, "STA", pick(s.dice, s.stations...).Name).Replace(line)
	request, ok := parsed.Load(line)
	if !ok {
		var err error
		if request, err = s.ParseRequest(line); err != nil {
			s.fail("%s: %v", line, err)
		}
		parsed.Store(line, request)
	}
	return n, request.(sme.Request)
}

// command runs a request. Now and then a field has an absurd value, of the kind
// that wlanctl would stop and a netlink client can send. Most commands suit only
// some bands, so one that is invalid is followed by another.
func (s *stage) command() {
	for range 4 {
		n, request := s.drawCommand()
		fields := reflect.New(reflect.TypeOf(request)).Elem()
		fields.Set(reflect.ValueOf(request))
		for fields.NumField() > 0 && s.chance(0.25) {
			s.spoil(fields.Field(s.IntN(fields.NumField())))
		}
		if !errors.Is(s.do(n, fields.Interface().(sme.Request)).err, sme.ErrInvalid) {
			return
		}
	}
}

func (s *stage) spoil(v reflect.Value) {
	extreme := func() uint64 {
		return pick(s.dice, 0, 1, math.MaxUint64, uint64(1)<<s.IntN(v.Type().Bits()), uint64(1)<<s.IntN(v.Type().Bits())-1)
	}
	switch {
	case v.Type() == reflect.TypeFor[phyif.Addr]():
		v.Set(reflect.ValueOf(pick(s.dice, phyif.Addr{}, phyif.Addr{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}, phyif.Addr{2, 9}, s.anyNode().Addr)))
	case v.CanUint():
		v.SetUint(extreme())
	case v.CanInt():
		v.SetInt(int64(extreme()))
	case v.CanFloat():
		v.SetFloat(pick(s.dice, 0, -1, 1e30, math.NaN(), math.Inf(1)))
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	case v.Kind() == reflect.String:
		v.SetString(pick(s.dice, "", "\xff\x00", strings.Repeat("x", 300)))
	case v.Kind() == reflect.Slice:
		length := pick(s.dice, 0, 2, 17, 300)
		v.Set(reflect.MakeSlice(v.Type(), length, length))
		for i := range length {
			s.spoil(v.Index(i))
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		s.spoil(v.Elem())
	case v.Kind() == reflect.Struct:
		s.spoil(v.Field(s.IntN(v.NumField())))
	default:
		s.fail("spoil knows no absurd %v", v.Type())
	}
}

// call is a request, and its error once it is answered.
type call struct {
	name string
	due  time.Duration
	err  error
}

// answerTime is how long a request may take. The slowest is a rekeying that waits
// for a dozing station which has gone: four tries, each held for a minute.
const answerTime = 5 * time.Minute

func (s *stage) do(n *sim.Node, request sme.Request) *call {
	c := &call{name: fmt.Sprintf("%.200s", fmt.Sprintf("%s: %T%+v", n.Name, request, request)), due: s.Now() + answerTime}
	switch r := request.(type) {
	case sme.ConnectRequest, sme.DisconnectRequest:
		s.steered[n] = true
	case sme.QABRequest:
		if r.Wait && r.Period < sme.Duration(time.Hour) {
			c.due += time.Duration(r.Count) * r.Period.Std()
		}
	}
	s.note("%s", c.name)
	s.calls = append(s.calls, c)
	n.Do(request, func(_ sme.Reply, err error) {
		i := slices.Index(s.calls, c)
		if i < 0 {
			s.fail("answered twice: %s", c.name)
		}
		s.calls, c.err = slices.Delete(s.calls, i, i+1), err
		s.note("    answer to %s: %.200v", c.name, err)
	})
	return c
}

func (s *stage) awaitAnswers() {
	for len(s.calls) > 0 {
		if c := s.calls[0]; !s.within(c.due-s.Now(), func() bool { return !slices.Contains(s.calls, c) }) {
			s.fail("never answered: %s", c.name)
		}
	}
}

func TestEveryNetlinkCommandIsInTheTable(t *testing.T) {
	source, err := os.ReadFile("../../../nl/commands.go")
	if err != nil {
		t.Fatal(err)
	}
	s, drawn := newStage(t, 1, drawScenario(1)), map[string]bool{}
	for range 40 * len(commands) {
		_, request := s.drawCommand()
		drawn[fmt.Sprintf("%T", request)] = true
	}
	offered := regexp.MustCompile(`sme\.\w+Request\b`).FindAllString(string(source), -1)
	if len(offered) < len(drawn) {
		t.Errorf("found only %v in nl/commands.go", offered)
	}
	for _, name := range offered {
		if !drawn[name] {
			t.Errorf("no line of the table makes a %s: add one to commands in internal/sim/chaos/commands_test.go", name)
		}
	}
}
