package wire

import (
	"errors"
	"fmt"
	"math"
	"math/rand"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"testing"
	"testing/quick"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"wland/phyif"
)

func encode(c *Codec, m Message) []byte { return slices.Concat(c.Encode(m)) }

func TestEveryCommandAndEventIsListed(t *testing.T) {
	listed := map[string]bool{}
	for marker, messages := range map[string][]Message{"command": toMedium, "event": toDaemon} {
		for _, m := range messages {
			listed[fmt.Sprintf("%T %s", m, marker)] = true
		}
	}
	files, _ := filepath.Glob("../../../*.go")
	found := 0
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range regexp.MustCompile(`func \(\*(\w+)\) (command|event)\(\)`).FindAllSubmatch(source, -1) {
			if found++; !listed[fmt.Sprintf("*phyif.%s %s", m[1], m[2])] {
				t.Errorf("add the %s phyif.%s to types.go", m[2], m[1])
			}
		}
	}
	if found == 0 {
		t.Fatal("found no commands in package phyif")
	}
}

func TestAnyMessageSurvives(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	for _, messages := range [][]Message{toMedium, toDaemon} {
		sender, receiver := newCodec(messages), newCodec(messages)
		for _, m := range slices.Repeat(messages, 20) {
			value, _ := quick.Value(reflect.TypeOf(m).Elem(), random)
			sent := value.Addr().Interface()
			got, err := receiver.Decode(encode(sender, sent))
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(sent, got, cmpopts.EquateEmpty()); diff != "" {
				t.Fatal(diff)
			}
		}
	}
}

func TestRefusesMalformed(t *testing.T) {
	commands, events := ToMedium(), ToDaemon()
	schedule := encode(commands, &phyif.SetSchedule{Windows: make([]phyif.Window, 3)})
	for name, b := range map[string][]byte{
		"empty":        nil,
		"unknown type": {0xff},
		"cut short":    schedule[:len(schedule)-1],
		"too long":     append(slices.Clone(schedule), 0),
		"huge count":   encode(commands, &phyif.SetSchedule{Windows: make([]phyif.Window, maxElements+1)}),
		"not a number": encode(commands, &phyif.Reset{Power: phyif.DBm(math.NaN())}),
	} {
		if _, err := commands.Decode(b); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	state := encode(events, &phyif.State{Up: true})
	state[1] = 2
	if _, err := events.Decode(state); !errors.Is(err, ErrMalformed) {
		t.Errorf("a flag of 2: got %v", err)
	}
}

func TestVersionFollowsTheLayout(t *testing.T) {
	before, saved := Version(), toMedium
	defer func() { toMedium = saved }()
	type Probe struct{ Added int }
	toMedium = append([]Message{(*Probe)(nil)}, saved[1:]...)
	if Version() == before {
		t.Error("a new field left the version as it was")
	}
}

// roundTrips returns a function that passes the messages of one data frame.
func roundTrips(t testing.TB) func() {
	commands, events, frame := ToMedium(), ToDaemon(), make([]byte, 100)
	transmit, received, status := &phyif.Transmit{Frame: frame}, &phyif.Received{Frame: frame}, &phyif.TxStatus{}
	buffer := make([]byte, 0, 1024)
	pass := func(c *Codec, m Message) {
		head, tail := c.Encode(m)
		if _, err := c.Decode(append(append(buffer, head...), tail...)); err != nil {
			t.Fatal(err)
		}
	}
	return func() { pass(commands, transmit); pass(events, received); pass(events, status) }
}

func TestDataFramesAllocateNothing(t *testing.T) {
	if n := testing.AllocsPerRun(100, roundTrips(t)); n != 0 {
		t.Errorf("%v allocations a frame", n)
	}
}

func BenchmarkDataFrame(b *testing.B) {
	pass := roundTrips(b)
	for b.Loop() {
		pass()
	}
}

func FuzzDecode(f *testing.F) {
	for _, messages := range [][]Message{toMedium, toDaemon} {
		for _, m := range messages {
			f.Add(encode(newCodec(messages), reflect.New(reflect.TypeOf(m).Elem()).Interface()))
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, codec := range []func() *Codec{ToMedium, ToDaemon} {
			first, err := codec().Decode(b)
			if err != nil {
				continue
			}
			if second, err := codec().Decode(encode(codec(), first)); err != nil || !reflect.DeepEqual(first, second) {
				t.Errorf("%+v came back as %+v, %v", first, second, err)
			}
		}
	})
}
