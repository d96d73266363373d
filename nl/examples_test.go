package nl

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"wland/internal/testenv"
	"wland/phyif"
	"wland/sme"
)

// start runs a program, and returns a function that reads on to a line.
func (b *bench) start(name string, args ...string) (expect func(line string)) {
	cmd := exec.CommandContext(b.ctx, name, args...)
	cmd.Stderr, cmd.Env = os.Stderr, append(os.Environ(), "PYTHONDONTWRITEBYTECODE=1", "PYTHONPATH=examples")
	out, err := cmd.StdoutPipe()
	must(b, err)
	must(b, cmd.Start())
	b.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() }) // it runs until it is killed
	lines := bufio.NewScanner(out)
	return func(want string) {
		b.Helper()
		var last string
		for lines.Scan() {
			if last = lines.Text(); strings.Contains(last, want) {
				return
			}
		}
		b.Fatalf("%s ended with %q, and never printed %q", name, last, want)
	}
}

func TestGoExample(t *testing.T) {
	program := filepath.Join(t.TempDir(), "admit")
	if out, err := exec.Command(testenv.Tool(t, "go"), "build", "-o", program, "./examples/admit").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	b := newMarkedBench(t)
	expect := b.start(program, "lo", peerAddr.String())
	expect("deciding for lo")
	for i, peer := range []phyif.Addr{peerAddr, {2, 9}} {
		question := sme.QuestionID(i + 1)
		b.Publish(sme.Event{Kind: "indication", Indication: sme.IndicationAssociate, Question: question, Peer: peer})
		expect(peer.String())
		b.await(sme.AnswerRequest{Question: question, Accept: peer == peerAddr})
	}
}

func python(t *testing.T) string {
	const debians = "/usr/bin/python3"
	if exec.Command(debians, "-c", "import pyroute2, yaml").Run() != nil {
		t.Skip("needs python3-pyroute2 and python3-yaml: scripts/test installs them")
	}
	return debians
}

func TestPythonExample(t *testing.T) {
	b := newMarkedBench(t)
	b.answerWith(func(r sme.Request, done func(sme.Reply, error)) {
		usual(r, func(reply sme.Reply, err error) {
			if list, ok := reply.(*sme.Stations); ok {
				list.Stations = list.Stations[:40]
			}
			done(reply, err)
		})
	})
	expect := b.start(python(t), "examples/stations.py", "lo")
	expect("lo is running")
	for range 40 {
		expect("02:00:5e:00:00:01 -61.5 dBm, MCS 0")
	}
	expect("events:")
	b.Publish(sme.Event{Kind: "joined", Peer: peerAddr})
	expect("joined 02:00:5e:00:00:01")
}

func TestPyroute2ReadsOurErrorsAndGroups(t *testing.T) {
	b := newMarkedBench(t)
	b.answerWith(func(_ sme.Request, done func(sme.Reply, error)) { done(nil, sme.ErrTimeout) })
	expect := b.start(python(t), "-u", "-c", `
import yaml, stations
wland = stations.Wland('lo', yaml.safe_load(open('wland.yaml')))
print(wland.mcast_groups)
try:
    wland.call('addva', peer='02:00:5e:00:00:01', tid=5, no_ack=1)
except Exception as error:
    print(repr(error))`)
	expect("{'events': 23}")
	expect("NetlinkError(110, 'timed out')")
	b.await(sme.ADDVARequest{Peer: peerAddr, TID: 5, NoAck: true})
}
