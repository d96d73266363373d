package card

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"wland/internal/service"
)

// setUp gives a card a channel and a power limit of another program's choosing,
// through a monitor interface that stays up, and returns all that iw says of it.
func (n *node) setUp() string {
	n.run(n.iw + "interface add theirs type monitor")
	n.run("ip link set theirs up")
	n.run(n.iw + "set txpower limit 1100")
	n.run("iw dev theirs set channel 6 HT40+")
	n.expect("iw dev", "channel 6", "width: 40 MHz", "txpower 11.00 dBm")
	return n.run("iw dev")
}

func TestTheCardIsLeftAsItWasFound(t *testing.T) {
	n := newNode(t, "ap")
	before := n.setUp()
	ap := n.wland("ap", "tx_power = 5")
	ap.await("state=running")
	n.expect("iw dev", "wlandmon", "channel 6", "txpower 5.00 dBm")
	n.check(ap.stop(syscall.SIGTERM))
	if after := n.run("iw dev"); after != before {
		t.Errorf("before:\n%s\nafter:\n%s", before, after)
	}
}

func TestACrashLeavesNothingInTheWay(t *testing.T) {
	ap, sta := link(t, "tx_power = 5")
	_ = ap.stop(syscall.SIGKILL)
	ap.eventually("the kernel to remove the interface", func() bool { return !strings.Contains(ap.run("iw dev"), "wlandmon") })
	ap.wland("ap").await("state=running")
	sta.await("state=associated")
	sta.ping(ap.node)
	ap.expect("iw dev", "txpower 20.00 dBm")
}

// rfkill blocks or unblocks all cards (include/uapi/linux/rfkill.h).
func rfkill(n *node, block byte) {
	const wlan, changeAll = 1, 3
	n.check(os.WriteFile("/dev/rfkill", []byte{0, 0, 0, 0, wlan, changeAll, block, 0}, 0))
}

func TestALinkComesBack(t *testing.T) {
	air := listen(t)
	ap, sta := link(t)
	back := func() {
		t.Helper()
		ap.await("state=running")
		sta.await("state=associated")
		sta.ping(ap.node)
	}

	t.Log("from rfkill")
	t.Cleanup(func() { rfkill(ap.node, 0) })
	rfkill(ap.node, 1)
	ap.await("rfkill blocks it")
	sta.await("rfkill blocks it")
	rfkill(ap.node, 0)
	back()

	t.Log("from an unplugged card, which returns under another name")
	ap.unplug("ap")
	ap.await("there is no such card")
	ap.plug("again")
	back()

	t.Log("from a deleted monitor interface")
	_, name, _ := strings.Cut(ap.run("iw dev"), "wlandmon")
	ap.run("iw dev wlandmon" + strings.Fields(name)[0] + " del")
	ap.await("state=no-radio")
	back()

	t.Log("from another program's use of the card")
	ap.run("ip link set wlan0 up")
	ap.await("wlan0 is up")
	began := time.Now()
	if time.Sleep(time.Second); len(air.from(began, ap.node)) > 0 {
		t.Error("the AP went on sending")
	}
	ap.run("ip link set wlan0 down")
	back()
}

func TestTheChannelIsTakenBack(t *testing.T) {
	air := listen(t)
	ap, sta := link(t)
	for range 5 { // at different times within the beacon interval
		ap.run(ap.iw + "set channel 11")
		began := time.Now().Add(12 * time.Millisecond)
		time.Sleep(330 * time.Millisecond)
		if used := air.frequencies(began, ap.node); len(used) != 1 || used[0] != 2437 {
			t.Errorf("the AP sent at %v MHz", used)
		}
	}
	ap.await("another program changed the channel")
	sta.ping(ap.node)
	if strings.Count(sta.output(), "state=associated") != 1 {
		t.Error("the association did not last")
	}
}

func TestADaemonWaitsForItsCard(t *testing.T) {
	n := newHost(t, "ap")
	n.expect("wlanctl radios", "There is no card")
	first := n.wland("ap")
	first.await("there is no such card")
	n.plug("ap")
	first.await("state=running")

	second := n.wland("ap", `interface = "wl1"`)
	second.await("a wland has it")
	n.check(first.stop(syscall.SIGTERM))
	second.await("state=running")
}

func TestRadiosGivesVerdicts(t *testing.T) {
	n := newNode(t, "good")
	n.expect("wlanctl radios", "nl80211:good", "usable", "1-11\n", "12-13, 36-48, 149-165\n", "52-64, 100-140\n")
	n.run("ip link set wlan0 up")
	n.expect("wlanctl radios", "lacks a free interface (wlan0 is up)")
	n.expect("wlanctl --json radios", `"usable": false`, `"bar": "radar"`)
}

// refuses checks that a daemon will not start, and how it says why.
func (n *node) refuses(why, role string, settings ...string) {
	n.Helper()
	output, err := n.try("wland --config " + n.config(role, settings...))
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != service.ExitConfig || !strings.Contains(output, why) {
		n.Errorf("with %q: %v, and %q; want %q", settings, err, output, why)
	}
}

// country sets the regulatory domain until the test ends.
func (n *node) country(code string) {
	n.Cleanup(func() { outside(n.T, "iw", "reg", "set", "00") })
	outside(n.T, "iw", "reg", "set", code)
	n.eventually("the rules of "+code, func() bool { return strings.Contains(n.run("iw reg get"), "country "+code) })
}

func TestWhatACardCannotDoIsRefusedByName(t *testing.T) {
	air, n := listen(t), newNode(t, "ap")
	n.refuses("channel: 36 is a no-IR channel", "ap", "channel = 36")
	n.refuses("channel: 52 is a radar channel", "sta", "channel = 52")
	n.refuses("tx_power: ap may send at most 20 dBm", "ap", "tx_power = 25")
	n.refuses("tx_power: a card takes only whole dBm", "ap", "tx_power = 1.5")
	n.refuses("channel: ap has no channel 144", "ap", "channel = 144")
	n.refuses(`a card cannot send on band "dmg"`, "ap", `band = "dmg"`, "channel = 2")
	n.refuses("power_save: a card cannot doze", "sta", "power_save = true")
	n.country("US")
	n.refuses("channel: 13 is a disabled channel", "ap", "channel = 13")
	if sent := air.from(time.Time{}, n); len(sent) > 0 {
		t.Errorf("%d frames went out", len(sent))
	}

	ap := n.wland("ap", "channel = 36")
	ap.await("state=running")
	n.config("ap", "channel = 52")
	if output, err := n.try("wlanctl reload"); err == nil || !strings.Contains(output, "radar") || n.status().Channel != 36 {
		t.Errorf("a reload to a radar channel: %v, %s", err, output)
	}
}

func TestAScanOnlyListensWhereItMayNotSend(t *testing.T) {
	air, n := listen(t), newNode(t, "sta")
	sta := n.wland("sta", "channel = 0")
	sta.await("no AP of the network is in range")
	used, sent := air.frequencies(time.Time{}, n), n.stats().Radio.TxFrames
	if len(used) != 11 || used[10] != 2462 {
		t.Errorf("it probed at %v MHz, and should have on channels 1 to 11", used)
	}
	// The kernel would drop the others too, so count what it was given.
	if onAir := len(air.from(time.Time{}, n)); sent > uint64(onAir) {
		t.Errorf("%d frames were injected, and %d sent", sent, onAir)
	}
}

func TestAnAPOnANoIRChannelIsHeardButNotJoined(t *testing.T) {
	air, ap, sta := listen(t), newNode(t, "ap"), newHost(t, "sta")
	ap.country("US")
	ap.wland("ap", "channel = 149").await("state=running")
	sta.ownRules = true
	sta.plug("sta")
	sta.wland("sta", "channel = 0").await("the card may not transmit on channel 149")
	if used := air.frequencies(time.Time{}, sta); slices.Contains(used, 5745) {
		t.Errorf("it sent at %v MHz", used)
	}
}

func TestNewRulesSilenceALink(t *testing.T) {
	air, n := listen(t), newNode(t, "first")
	n.country("DE")
	ap, sta := link(t, "channel = 13")
	sta.ping(ap.node)
	n.country("US")
	ap.await("may not transmit on channel 13")
	began := time.Now()
	sta.await("state=scanning")
	if time.Sleep(time.Second); slices.Contains(append(air.frequencies(began, ap.node), air.frequencies(began, sta.node)...), 2472) {
		t.Error("channel 13 is still in use")
	}
	n.country("DE")
	ap.await("state=running")
	sta.await("state=associated")
}

// The unit gives the daemon these two capabilities, and no others.
func TestTwoCapabilitiesAreEnough(t *testing.T) {
	n := newNode(t, "ap")
	n.check(os.Chmod("/dev/net/tun", 0o666)) // as udev has it
	config := "/tmp/unprivileged.toml"
	n.check(os.Rename(n.config("ap"), config))
	as := func(capabilities ...uintptr) *process {
		cmd := exec.Command("wland", "--config", config)
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 999, Gid: 999}, AmbientCaps: capabilities}
		return n.launch(cmd)
	}
	as(unix.CAP_NET_ADMIN).await("a card needs CAP_NET_ADMIN and CAP_NET_RAW")
	ap := as(unix.CAP_NET_ADMIN, unix.CAP_NET_RAW)
	ap.await("state=running")
	newNode(t, "sta").supplicant(open).ping(n)
	n.check(ap.stop(syscall.SIGTERM))
}
