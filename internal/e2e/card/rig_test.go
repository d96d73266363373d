package card

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"github.com/vishvananda/netns"

	"wland/phyif"
	"wland/sme"
)

// patience bounds every wait, in the guest's time.
const patience = 10 * time.Second

// node is a host with one card: a network namespace with a virtual radio. The
// card has the node's name, and a managed interface, wlan0, that is down. All
// nodes hear each other.
type node struct {
	*testing.T
	name string
	// addr and ip are those of whichever program drives the card.
	addr phyif.Addr
	ip   string
	ns   netns.NsHandle
	dir  string
	// iw starts a command for the card.
	iw string
	// ownRules gives the card regulatory rules of its own, on top of the
	// country's: channels 1 to 11, and 149 to 165 as no-IR.
	ownRules bool
}

var nodesMade byte

func newNode(t *testing.T, name string) *node {
	t.Helper()
	n := newHost(t, name)
	n.plug(name)
	return n
}

// newHost returns a node that has no card yet.
func newHost(t *testing.T, name string) *node {
	t.Helper()
	if absent != "" {
		t.Skip(absent)
	}
	nodesMade++
	n := &node{T: t, name: name, addr: phyif.Addr{2, 0x77, 0, 0, 0, nodesMade}, ip: fmt.Sprint("10.0.0.", nodesMade), dir: t.TempDir()}
	n.ns = netns.None()
	n.inside(func() (err error) {
		if n.ns, err = netns.New(); err != nil {
			return err
		}
		// Without IPv6, a node sends only what the test makes it.
		return os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0)
	})
	t.Cleanup(func() { n.check(n.ns.Close()) })
	return n
}

func (n *node) check(err error) {
	n.Helper()
	if err != nil {
		n.Fatalf("%s: %v", n.name, err)
	}
}

// inside calls f in the node's namespace, where its sockets and children stay.
func (n *node) inside(f func() error) {
	n.Helper()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := netns.Get()
	n.check(err)
	if n.ns.IsOpen() {
		n.check(netns.Set(n.ns))
	}
	err = f()
	n.check(netns.Set(home))
	n.check(home.Close())
	n.check(err)
}

// The numbers of mac80211_hwsim's netlink family.
const (
	newRadio, deleteRadio                              = 4, 5
	customRules, radioName, noInterface, permanentAddr = 12, 17, 18, 22
)

func hwsim(command uint8, fill func(*netlink.AttributeEncoder)) error {
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	family, err := conn.GetFamily("MAC80211_HWSIM")
	if err != nil {
		return err
	}
	e := netlink.NewAttributeEncoder()
	fill(e)
	data, err := e.Encode()
	if err != nil {
		return err
	}
	// It has been done when Send returns. The answer to newRadio is a positive
	// "error", so the outcome is left to show in what follows.
	_, err = conn.Send(genetlink.Message{Header: genetlink.Header{Command: command}, Data: data}, family.ID, netlink.Request)
	return err
}

// plug gives the node a card. It is made outside, or it would have an air of its own.
func (n *node) plug(card string) {
	n.Helper()
	n.check(hwsim(newRadio, func(e *netlink.AttributeEncoder) {
		e.String(radioName, card)
		e.Flag(noInterface, true)
		if n.ownRules {
			e.Uint32(customRules, 1)
		}
		e.Bytes(permanentAddr, []byte{2, 0xca, 0, 0, 0, n.addr[5]})
	}))
	n.Cleanup(func() { n.unplug(card) })
	index, err := os.ReadFile("/sys/class/ieee80211/" + card + "/index")
	n.check(err)
	n.iw = "iw phy#" + string(index) + " "
	outside(n.T, "iw", "phy", card, "set", "netns", "name", fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), n.ns))
	n.run(n.iw + "interface add wlan0 type managed")
}

func (n *node) unplug(card string) {
	n.inside(func() error {
		return hwsim(deleteRadio, func(e *netlink.AttributeEncoder) { e.String(radioName, card) })
	})
}

func outside(t *testing.T, command ...string) {
	t.Helper()
	if output, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", command, err, output)
	}
}

// try runs a command, whose words are split at spaces, and returns all that it printed.
func (n *node) try(command string) (output string, err error) {
	words := strings.Fields(command)
	n.inside(func() error {
		var b []byte
		b, err = exec.Command(words[0], words[1:]...).CombinedOutput()
		output = string(b)
		return nil
	})
	return output, err
}

// run is try for a command that must succeed.
func (n *node) run(command string) string {
	n.Helper()
	output, err := n.try(command)
	if err != nil {
		n.Fatalf("%s: %s: %v\n%s", n.name, command, err, output)
	}
	return output
}

// expect runs a command, whose output must have each of the given texts.
func (n *node) expect(command string, texts ...string) {
	n.Helper()
	output := n.run(command)
	for _, text := range texts {
		if !strings.Contains(output, text) {
			n.Fatalf("%s: %s does not say %q:\n%s", n.name, command, text, output)
		}
	}
}

// ping sends three full frames, all of which must come back once.
func (n *node) ping(to *node) {
	n.Helper()
	n.expect("ping -c 3 -i 0.05 -s 1472 "+to.ip, "3 packets transmitted, 3 packets received, 0% packet loss")
}

func (n *node) eventually(what string, holds func() bool) {
	n.Helper()
	for end := time.Now().Add(patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(end) {
			n.Fatalf("%s: waited in vain for %s", n.name, what)
		}
	}
}

func (n *node) file(name, text string) string {
	path := filepath.Join(n.dir, name)
	n.check(os.WriteFile(path, []byte(text), 0o644))
	return path
}

// process is a program that runs until it is stopped, or the test ends.
type process struct {
	*node
	cmd *exec.Cmd
	log string
	// seen is how much of the log await has got past.
	seen int
}

func (n *node) start(command ...string) *process {
	n.Helper()
	return n.launch(exec.Command(command[0], command[1:]...))
}

func (n *node) launch(cmd *exec.Cmd) *process {
	n.Helper()
	log, err := os.CreateTemp(n.dir, "log")
	n.check(err)
	p := &process{node: n, cmd: cmd, log: log.Name()}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	n.inside(p.cmd.Start)
	n.check(log.Close())
	n.Cleanup(func() {
		if n.Failed() {
			text := p.output()
			n.Logf("%s: the log of %s ends:\n%s", n.name, cmd.Args[0], text[max(len(text)-3000, 0):])
		}
		if p.cmd.ProcessState == nil {
			_ = p.stop(syscall.SIGKILL) // the test is over
		}
	})
	return p
}

func (p *process) output() string {
	text, err := os.ReadFile(p.log)
	p.check(err)
	return string(text)
}

// await waits for a text to appear in the log, after the one last waited for.
func (p *process) await(text string) {
	p.Helper()
	p.eventually(fmt.Sprintf("%q in the log", text), func() bool {
		i := strings.Index(p.output()[p.seen:], text)
		if i >= 0 {
			p.seen += i + len(text)
		}
		return i >= 0
	})
}

func (p *process) signal(s syscall.Signal) { p.check(p.cmd.Process.Signal(s)) }

func (p *process) stop(s syscall.Signal) error {
	_ = p.cmd.Process.Signal(s) // Wait tells how it ended
	return p.cmd.Wait()
}

// config writes a daemon's file. Of two settings of a key, the later stands.
func (n *node) config(role string, settings ...string) string {
	values := map[string]string{}
	for _, line := range append([]string{
		`interface = "wl0"`, `band = "legacy"`, `channel = 6`, `ssid = "cards"`, `security = "open"`,
		fmt.Sprintf(`role = %q`, role), fmt.Sprintf(`radio = "nl80211:%s"`, n.name),
		fmt.Sprintf(`address = "%v"`, n.addr), fmt.Sprintf(`ip = "%s/24"`, n.ip),
	}, settings...) {
		key, _, _ := strings.Cut(line, " ")
		values[key] = line
	}
	var text string
	for _, line := range values {
		text += line + "\n"
	}
	return n.file("wland.toml", text)
}

func (n *node) wland(role string, settings ...string) *process {
	n.Helper()
	return n.start("wland", "--config", n.config(role, settings...))
}

// link returns a wland AP and a wland station that has joined it.
func link(t *testing.T, settings ...string) (ap, sta *process) {
	t.Helper()
	ap = newNode(t, "ap").wland("ap", settings...)
	ap.await("state=running")
	sta = newNode(t, "sta").wland("sta", settings...)
	sta.await("state=associated")
	return ap, sta
}

// ask returns the reply to a wlanctl command.
func ask[T any](n *node, command string) (reply T) {
	n.Helper()
	n.check(json.Unmarshal([]byte(n.run("wlanctl --json "+command)), &reply))
	return reply
}

func (n *node) status() sme.Status { n.Helper(); return ask[sme.Status](n, "status") }
func (n *node) stats() sme.Stats   { n.Helper(); return ask[sme.Stats](n, "stats") }
