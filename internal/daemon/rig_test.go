package daemon

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/vishvananda/netlink"

	"wland/internal/cli"
	"wland/internal/testenv"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

func TestMain(m *testing.M) { testenv.Isolate(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a medium, whose daemons the test drives through wlanctl's commands.
type rig struct {
	*testing.T
	dir string
}

// node is one daemon. Its interface and its address follow from its name.
type node struct {
	*rig
	name, path string
	hangup     chan os.Signal
	// stop ends the daemon, if need be, and returns the error of Run.
	stop  func() error
	ended chan struct{}
}

func newRig(t *testing.T) *rig {
	testenv.Isolated(t)
	loopback, err := netlink.LinkByName("lo")
	must(t, err)
	must(t, netlink.LinkSetUp(loopback))
	r, placed := &rig{t, t.TempDir()}, 0.0
	medium, err := softphy.Listen(softphy.ServerConfig{
		Socket: filepath.Join(r.dir, "air"),
		Place: func(addr phyif.Addr) (string, softphy.Placement, error) {
			placed++
			return addr.String(), softphy.Placement{Position: softphy.Point{X: placed}}, nil
		},
	})
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- medium.Run(ctx) }()
	t.Cleanup(func() {
		cancel()
		must(t, <-ended)
	})
	t.Setenv("WLAND_NAMES", fmt.Sprintf("ap=%v,sta=%v", sme.AddressOf("ap"), sme.AddressOf("sta")))
	return r
}

// start runs a daemon whose name is its role.
func (r *rig) start(name, keys string) *node {
	n := &node{rig: r, name: name, path: filepath.Join(r.dir, name+".toml"), hangup: make(chan os.Signal), ended: make(chan struct{})}
	n.configure(keys)
	ctx, cancel := context.WithCancel(context.Background())
	var err error
	go func() {
		defer close(n.ended)
		err = Run(ctx, n.path, slog.New(slog.NewTextHandler(r.Output(), nil)), n.hangup)
	}()
	n.stop = sync.OnceValue(func() error {
		cancel()
		<-n.ended
		return err
	})
	r.Cleanup(func() { _ = n.stop() }) // a test that cares has asked
	n.until("status", n.name+": ")
	return n
}

// pair starts an AP and a station, and waits until they aggregate.
func (r *rig) pair(apKeys string) (ap, sta *node) {
	ap, sta = r.start("ap", apKeys), r.start("sta", "")
	sta.until("status", "VA-MSDU")
	return ap, sta
}

func (n *node) configure(keys string) {
	text := fmt.Sprintf("interface = %q\nrole = %[1]q\naddress = \"%v\"\nradio = 'soft:%s/air'\nssid = 'lab \\xff'\nsecurity = 'open'\nchannel = 2\n%s\n",
		n.name, sme.AddressOf(n.name), n.dir, keys)
	must(n, os.WriteFile(n.path, []byte(text), 0o600))
}

// try runs wlanctl, and returns all that it printed.
func (n *node) try(line string) (output string, exit int) {
	args, err := cli.Split(line)
	must(n, err)
	var out bytes.Buffer
	root := cli.New(nil)
	root.SetArgs(append([]string{"-i", n.name}, args...))
	root.SetOut(&out)
	root.SetErr(&out)
	exit = cli.Run(root)
	return out.String(), exit
}

func (n *node) expect(line string, wantExit int, want ...string) string {
	n.Helper()
	out, exit := n.try(line)
	for _, text := range append(want, "") {
		if exit != wantExit || !strings.Contains(out, text) {
			n.Fatalf("wlanctl %s: want exit %d and %q, got exit %d and:\n%s", line, wantExit, text, exit, out)
		}
	}
	return out
}

func (n *node) until(line, want string) {
	n.Helper()
	testenv.Eventually(n, want+" from wlanctl "+line, func() bool {
		out, exit := n.try(line)
		return exit == 0 && strings.Contains(out, want)
	})
}
