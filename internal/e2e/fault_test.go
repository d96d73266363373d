package e2e

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"wland/internal/lab"
	"wland/internal/testenv"
)

func (r *rig) losesCarrier(node string) {
	r.Helper()
	r.eventually(node+" has no carrier", func() bool { return strings.TrimSpace(r.on(node, "cat /sys/class/net/wlan0/carrier")) == "0" })
}

// One TCP connection lives through each fault.
func TestLinkReturnsAfterKill(t *testing.T) {
	t.Parallel()
	for _, victim := range []string{lab.Medium, "ap", "sta"} {
		t.Run(victim, func(t *testing.T) {
			r := up(t, link("", ""))
			traffic := r.startStream("sta", "ap", "10.60.0.1", 0)
			r.reaches("sta", "ap")
			r.ctl("lab", "kill", victim)
			if victim != "sta" {
				r.losesCarrier("sta")
				r.isCutOff("sta", "ap")
			}
			r.ctl("lab", "start", victim)
			r.reaches("sta", "ap")
			traffic.finish()
		})
	}
}

func TestLinkReturnsAfterTheMediumWasStopped(t *testing.T) {
	r := up(t, link("", ""))
	traffic := r.startStream("sta", "ap", "10.60.0.1", 0)
	thaw := r.freeze(lab.Medium)
	r.isCutOff("sta", "ap")
	r.losesCarrier("sta")
	r.eventually("the station blames the medium", func() bool { return strings.Contains(r.member("sta").Detail, "does not answer") })
	thaw()
	r.reaches("sta", "ap")
	traffic.finish()
}

func TestLinkReturnsAfterTheAPWasStopped(t *testing.T) {
	r := up(t, link("", ""))
	traffic := r.startStream("sta", "ap", "10.60.0.1", 0)
	thaw := r.freeze("ap")
	r.isCutOff("sta", "ap")
	thaw()
	r.reaches("sta", "ap")
	traffic.finish()
}

func TestAStuckStationStallsNoOther(t *testing.T) {
	r := up(t, link("", third))
	r.reaches("ap", "sta")
	traffic := r.startStream("ap", "sta", "10.60.0.2", 0)
	thaw := r.freeze("sta")
	r.on("ap", "ping -q -l 200 -c 200 -s 60000 -W 0.1 sta || true") // far more than its ring holds
	r.transfer("ap", "other", "10.60.0.3", 30*megabyte)
	thaw()
	r.reaches("ap", "sta")
	traffic.finish()
}

// scribble fills the memory that a node's daemon shares with the medium with noise.
func (r *rig) scribble(node string) {
	r.Helper()
	process := fmt.Sprint("/proc/", r.member(node).PID)
	maps, err := os.ReadFile(process + "/maps")
	r.check(err)
	span, _, _ := strings.Cut(string(regexp.MustCompile(`(?m)^.*memfd:wland-rings`).Find(maps)), " ")
	memory, err := os.OpenFile(process+"/map_files/"+span, os.O_WRONLY, 0)
	r.check(err)
	info, err := memory.Stat()
	r.check(err)
	_, err = io.CopyN(memory, rand.NewChaCha8([32]byte{}), info.Size())
	r.check(errors.Join(err, memory.Close()))
}

func TestGarbageInARingCostsOnlyItsStationALink(t *testing.T) {
	r := up(t, link("", third))
	traffic := r.startStream("sta", "ap", "10.60.0.1", 0)
	r.reaches("other", "ap")
	before := r.members()
	r.scribble("sta")
	r.eventually("one side sees the garbage", func() bool {
		return strings.Contains(r.ctl("lab", "log", lab.Medium)+r.ctl("lab", "log", "sta"), "carried garbage")
	})
	r.reaches("sta", "other")
	traffic.finish()
	for i, m := range r.members() {
		if m.PID != before[i].PID {
			t.Errorf("%s did not live through it", m.Name)
		}
	}
	if log := r.ctl("lab", "log", lab.Medium); strings.Count(log, "detached") != strings.Count(log, `detached" name=sta `) {
		t.Errorf("the medium dropped others too:\n%s", log)
	}
}

func TestDaemonEndsWhenItsTAPIsDeleted(t *testing.T) {
	r := up(t, link("", ""))
	r.on("sta", "ip link delete wlan0")
	r.eventually("the daemon has ended", func() bool { return r.member("sta").PID == 0 })
	if log := r.ctl("lab", "log", "sta"); !strings.Contains(log, "the interface was deleted") {
		t.Error("the log does not say why")
	}
	r.ctl("lab", "start", "sta")
	r.reaches("sta", "ap")
}

func TestLinkOutlivesAFullDisk(t *testing.T) {
	r := newRig(t)
	tshark, disk := testenv.Tool(t, "tshark"), t.TempDir()
	r.check(unix.Mount("tmpfs", disk, "tmpfs", 0, "size=2m"))
	t.Cleanup(func() { r.check(unix.Unmount(disk, unix.MNT_DETACH)) })
	ofAir, ofStation := filepath.Join(disk, "air.pcapng"), filepath.Join(disk, "sta.pcapng")
	r.up(link("", "capture = '"+ofStation+"'"), "--pcap", ofAir)
	r.transfer("sta", "ap", "10.60.0.1", 10*megabyte)
	for _, name := range []string{lab.Medium, "sta"} {
		r.eventually(name+" reports it", func() bool { return strings.Contains(r.ctl("lab", "log", name), "no space left") })
	}
	r.reaches("sta", "ap")
	if output, err := exec.Command(tshark, "-q", "-r", ofAir).CombinedOutput(); err != nil {
		t.Errorf("what was captured cannot be read: %v\n%s", err, output)
	}
}

func TestLabComesDownAfterACrash(t *testing.T) {
	r := up(t, link("", third))
	members := r.members()
	r.freeze("ap")
	r.ctl("lab", "kill", lab.Medium)
	r.ctl("lab", "kill", "sta")
	r.check(os.WriteFile(filepath.Join(filepath.Dir(r.lab.ConfigPath("ap")), "../plan.json"), []byte("{"), 0o600))
	r.ctl("lab", "down")
	for _, m := range members {
		if alive(m.PID) {
			t.Errorf("%s lives on", m.Name)
		}
	}
	leftNothing(t, r.name)

	// With every process gone, up clears the remains by itself.
	r.up(link("", ""))
	for _, m := range r.members() {
		r.ctl("lab", "kill", m.Name)
	}
	r.up(link("", ""))
	r.reaches("sta", "ap")
}
