package e2e

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"wland/internal/testenv"
)

const lossy = "[air]\nloss = 0.2"

func TestTransferArrivesWhole(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		scenario string
		size     int64
	}{
		"offloads":            {link("", ""), 200 * megabyte},
		"no offloads":         {link("offload = false", ""), 200 * megabyte},
		"loss":                {link("", lossy), 200 * megabyte},
		"offloads at one end": {link("", "offload = false"), 20 * megabyte},
		"no aggregation":      {link("aggregation = false", ""), 5 * megabyte},
	} {
		t.Run(name, func(t *testing.T) {
			r := up(t, c.scenario)
			r.Logf("up %.0f Mb/s", r.transfer("sta", "ap", "10.60.0.1", c.size))
			r.Logf("down %.0f Mb/s", r.transfer("ap", "sta", "10.60.0.2", c.size/4))
			for _, name := range []string{"ap", "sta"} {
				if peak := r.peakMemory(name); peak > 64<<20 {
					t.Errorf("%s had %d MB resident", name, peak>>20)
				}
			}
		})
	}
}

func TestNoAllocationPerPacket(t *testing.T) {
	r := up(t, link("offload = false", ""))
	allocations := func() int {
		return value[int](r, "sta", "daemon", "heap_allocations") + value[int](r, "ap", "daemon", "heap_allocations")
	}
	const size, packets = 100 * megabyte, 100 * megabyte / 1500
	// The pools grow until they hold the longest queue so far.
	r.eventually("a transfer costs under one allocation in twenty packets", func() bool {
		before := allocations()
		r.transfer("sta", "ap", "10.60.0.1", size)
		used := allocations() - before
		t.Logf("%d allocations for %d packets", used, packets)
		return used < packets/20
	})
}

func (r *rig) peakMemory(name string) int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.member(name).PID))
	r.check(err)
	kilobytes, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	r.check(err)
	return kilobytes << 10
}

// TCP would hide duplicates and disorder, so this numbers datagrams.
func TestLossNeitherDuplicatesNorReorders(t *testing.T) {
	r := up(t, link("", lossy))
	r.reaches("sta", "ap")
	sender, receiver := r.udp("sta", "0.0.0.0:0"), r.udp("ap", "0.0.0.0:9")
	r.check(receiver.SetReadBuffer(1 << 20))
	const bursts, burst = 150, 32
	var sent, next, received uint32
	buffer := make([]byte, 1400)
	for range bursts {
		for range burst {
			binary.BigEndian.PutUint32(buffer, sent)
			_, err := sender.WriteToUDPAddrPort(buffer[:4+sent*37%1396], netip.MustParseAddrPort("10.60.0.1:9"))
			r.check(err)
			sent++
		}
		r.check(receiver.SetReadDeadline(time.Now().Add(time.Second)))
		for next < sent {
			if _, err := receiver.Read(buffer); err != nil {
				break
			}
			number := binary.BigEndian.Uint32(buffer)
			if number < next {
				t.Fatalf("datagram %d came after %d", number, next-1)
			}
			next, received = number+1, received+1
		}
	}
	if retries := value[int](r, "sta", "status", "link.tx_retries"); received < sent*95/100 || retries == 0 {
		t.Errorf("%d of %d arrived, with %d retries", received, sent, retries)
	}
}

func TestStationsReachEachOther(t *testing.T) {
	r := up(t, link("", third))
	r.reaches("sta", "other") // ARP is a broadcast
	r.on("sta", "ip address add fd00::2/64 dev wlan0 nodad")
	r.on("other", "ip address add fd00::3/64 dev wlan0 nodad")
	r.reaches("sta", "fd00::3") // neighbour discovery is a multicast
	r.transfer("sta", "other", "fd00::3", 10*megabyte)
}

func TestThroughputStaysWithinTheMCS(t *testing.T) {
	r := up(t, link("mcs = 1", ""))
	if rate := r.transfer("sta", "ap", "10.60.0.1", 40*megabyte); rate > 385 {
		t.Errorf("MCS 1 carries 385 Mb/s, and TCP got %.0f", rate)
	}
}

// A loaded machine may be slower than the air, so this bounds the far rate by
// the air and not by the near one.
func TestThroughputFallsWithDistance(t *testing.T) {
	r := up(t, link("", ""))
	rate := func() float64 {
		r.transfer("sta", "ap", "10.60.0.1", 5*megabyte)
		return value[float64](r, "sta", "status", "link.rate_mbps")
	}
	r.eventually("the near rate is the band's best", func() bool { return rate() == 4620 })
	r.ctl("lab", "move", "sta", "66", "0")
	r.eventually("the rate has fallen", func() bool { return rate() < 2600 })
	if got := r.transfer("sta", "ap", "10.60.0.1", 40*megabyte); got > 2600 {
		t.Errorf("far away, TCP got %.0f Mb/s", got)
	}
}

func TestTwoBSSsShareTheAir(t *testing.T) {
	scenario := "[defaults]\nsecurity = 'open'\nchannel = 2\nmcs = 1\n"
	for i := 1; i <= 2; i++ {
		scenario += fmt.Sprintf(`
			[[node]]
			name = "ap%[1]d"
			role = "ap"
			ssid = "bss%[1]d"
			position = [0, 0.%[1]d]
			ip = "10.60.%[1]d.1/24"
			[[node]]
			name = "sta%[1]d"
			role = "sta"
			ssid = "bss%[1]d"
			position = [2, 0.%[1]d]
			ip = "10.60.%[1]d.2/24"`, i)
	}
	r := up(t, scenario)
	const size = 25 * megabyte
	start := time.Now()
	first, second := r.startStream("sta1", "ap1", "10.60.1.1", size), r.startStream("sta2", "ap2", "10.60.2.1", size)
	first.finish()
	second.finish()
	if sum := 2 * size * 8 / time.Since(start).Seconds() / 1e6; sum > 385 {
		t.Errorf("together they got %.0f Mb/s of a channel that carries 385", sum)
	}
}

func TestCaptureOpensInTshark(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	path := filepath.Join(t.TempDir(), "air.pcapng")
	r := up(t, strings.Replace(link("aggregation = false", ""), `passphrase = "sixty gigahertz"`, `security = "open"`, 1), "--pcap", path)
	r.reaches("sta", "ap")
	r.on("sta", "ping -c 1 -Q 0xa0 ap")
	r.ctl("lab", "down")
	output, err := exec.Command(tshark, "-r", path, "-Y", "icmp.type == 8", "-T", "fields", "-e", "frame.time_epoch", "-e", "wlan.qos.tid").Output()
	r.check(err)
	fields := strings.Fields(string(output))
	if len(fields) < 4 || fields[1] != "0" || fields[len(fields)-1] != "5" {
		t.Fatalf("want pings on TID 0 and, for DSCP CS5, on TID 5; got %q", fields)
	}
	if at, _ := strconv.ParseFloat(fields[0], 64); time.Since(time.Unix(int64(at), 0)).Abs() > time.Hour {
		t.Errorf("a frame is stamped %v", time.Unix(int64(at), 0))
	}
}

func TestLinkOutlivesMalformedNetlink(t *testing.T) {
	r := up(t, link("", ""))
	port, err := strconv.ParseUint(regexp.MustCompile(`wland-(\d+)`).FindStringSubmatch(r.on("sta", "ip link show wlan0"))[1], 10, 32)
	r.check(err)
	var socket int
	r.check(r.lab.Enter("sta", func() (err error) {
		socket, err = unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_USERSOCK)
		return err
	}))
	defer func() { _ = unix.Close(socket) }()
	// A runt, and then a request to the controller whose attribute overruns it.
	for _, message := range []string{"abc", "\x18\x00\x00\x00\x10\x00\x05\x00\x01\x00\x00\x00\x00\x00\x00\x00\x03\x01\x00\x00\xff\x00\x02\x00"} {
		r.check(unix.Sendto(socket, []byte(message), 0, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Pid: uint32(port)}))
	}
	reply := make([]byte, 4096)
	r.eventually("an error comes back", func() bool {
		n, _, _ := unix.Recvfrom(socket, reply, unix.MSG_DONTWAIT)
		return n >= 20 && reply[4] == unix.NLMSG_ERROR && int32(binary.NativeEndian.Uint32(reply[16:])) < 0
	})
	r.reaches("sta", "ap")
	if state := value[string](r, "sta", "status", "state"); state != "associated" {
		t.Errorf("the station is %s", state)
	}
}
