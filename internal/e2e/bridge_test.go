package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mdlayher/packet"

	"wland/internal/testenv"
)

// bridged is a pair with a bridge behind the AP.
func bridged(defaults, rest string) string { return pair(defaults, "bridge = 'br0'", rest) }

// wire adds a host with the interface eth0 to a node's bridge.
func (r *rig) wire(host, node, ip string) {
	r.Helper()
	namespace := r.lab.Namespace(host)
	r.check(exec.Command("ip", "netns", "add", namespace).Run())
	r.Cleanup(func() { r.check(exec.Command("ip", "netns", "delete", namespace).Run()) })
	r.on(node, fmt.Sprintf(`
		mtu=$(cat /sys/class/net/wlan0/mtu)
		ip link add %[1]s mtu $mtu master br0 up type veth peer name eth0 mtu $mtu netns %[2]s
		ip -n %[2]s address add %[3]s/24 dev eth0
		ip -n %[2]s link set lo up
		ip -n %[2]s link set eth0 up`, host, namespace, ip))
}

// behind runs a script on a wired host.
func (r *rig) behind(host, script string) string {
	r.Helper()
	return r.on("ap", fmt.Sprintf("ip netns exec %s sh -ec '%s'", r.lab.Namespace(host), script))
}

func TestAddressesComeFromBehindTheBridge(t *testing.T) {
	dnsmasq, busybox := testenv.Tool(t, "dnsmasq"), testenv.Tool(t, "busybox")
	r := up(t, bridged("", ""))
	r.wire("server", "ap", "10.60.0.1")
	r.behind("server", "ip address add fd60::1/64 dev eth0 nodad")
	r.background("ap", "ip", "netns", "exec", r.lab.Namespace("server"), dnsmasq, "--no-daemon", "--conf-file=/dev/null",
		"--port=0", "--no-resolv", "--no-ping", "--leasefile-ro", "--interface=eth0", "--enable-ra", "--ra-param=eth0,4",
		"--dhcp-range=10.60.0.77,10.60.0.77", "--dhcp-range=fd60::,ra-only")

	script := r.file("lease", "#!/bin/sh\n[ $1 != bound ] || ip address add $ip/$mask dev $interface\n")
	r.check(os.Chmod(script, 0o700))
	r.on("sta", busybox+" udhcpc -f -q -n -t 60 -T 1 -i wlan0 -s "+script)
	r.transfer("server", "sta", "10.60.0.77", megabyte)

	var global []string
	r.eventually("the station has made itself an IPv6 address", func() bool {
		global = regexp.MustCompile(`fd60:[0-9a-f:]+`).FindStringSubmatch(r.on("sta", "ip -6 address show dev wlan0 -tentative"))
		return global != nil
	})
	r.transfer("server", "sta", global[0], megabyte)
}

// received returns how many frames and octets a node's TAP has passed to its host.
func (r *rig) received(node string) (frames, octets int) {
	counts := strings.Fields(r.on(node, "cd /sys/class/net/wlan0/statistics; cat rx_packets rx_bytes"))
	frames, _ = strconv.Atoi(counts[0])
	octets, _ = strconv.Atoi(counts[1])
	return frames, octets
}

func TestHostsBehindBothEnds(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		defaults, station string
		whole             bool // whether super-frames arrive uncut
	}{
		"super-frames":   {"", "", true},
		"segmented":      {"", "offload = false", false},
		"no aggregation": {"aggregation = false", "", false},
	} {
		t.Run(name, func(t *testing.T) {
			r := up(t, bridged("four_address = true\nmtu = 7000\n"+c.defaults, "bridge = 'br0'\n"+c.station))
			r.wire("near", "ap", "10.60.0.1")
			r.wire("far", "sta", "10.60.0.2")
			r.transfer("near", "far", "10.60.0.2", 20*megabyte)
			if frames, octets := r.received("sta"); (octets/frames > 7014) != c.whole {
				t.Errorf("%d frames brought %d octets", frames, octets)
			}
			r.transfer("far", "near", "10.60.0.1", 20*megabyte)
			r.behind("far", "ping -c 1 -w 20 -M do -s 6972 10.60.0.1")
		})
	}
}

// Some kernels have no VLAN interfaces, so this tags a frame itself.
func TestVLANTagsPass(t *testing.T) {
	tcpdump := testenv.Tool(t, "tcpdump")
	r := up(t, bridged("four_address = true", "bridge = 'br0'"))
	r.wire("near", "ap", "10.60.0.1")
	r.wire("far", "sta", "10.60.0.2")
	var conn *packet.Conn
	r.check(r.lab.Enter("near", func() error {
		eth0, err := net.InterfaceByName("eth0")
		if err == nil {
			conn, err = packet.Listen(eth0, packet.Raw, 0, nil)
		}
		return err
	}))
	defer func() { _ = conn.Close() }()
	far, err := net.ParseMAC(strings.TrimSpace(r.behind("far", "cat /sys/class/net/eth0/address")))
	r.check(err)
	// Priority 3, VLAN 42, and the 1500 octets that make it longer than an untagged frame may be.
	tagged := slices.Concat(far, []byte{2, 0, 0, 0, 0, 9, 0x81, 0x00, 0x60, 42, 0x88, 0xb5}, make([]byte, 1500))
	go func() {
		for tick := time.Tick(50 * time.Millisecond); ; <-tick {
			if _, err := conn.WriteTo(tagged, &packet.Addr{HardwareAddr: far}); err != nil {
				return
			}
		}
	}()
	if seen := r.behind("far", "timeout 60 "+tcpdump+" -enc 1 -i eth0 vlan"); !strings.Contains(seen, "length 1518: vlan 42, p 3") {
		t.Errorf("the far host saw: %.300s", seen)
	}
}

func TestJumboFramesOf9000Octets(t *testing.T) {
	r := up(t, link("mtu = 9000", ""))
	r.reaches("sta", "-M do -s 8972 ap")
	r.transfer("sta", "ap", "10.60.0.1", 10*megabyte)
}

func TestHostsBehindAStationNeedTheAPsLeave(t *testing.T) {
	r := up(t, bridged("", "bridge = 'br0'\nfour_address = true"))
	r.wire("near", "ap", "10.60.0.1")
	r.wire("far", "sta", "10.60.0.2")
	r.behind("far", "! ping -c 3 -i 0.1 -W 0.5 10.60.0.1")
	if value[int](r, "sta", "stats", "drops.no_four_address") == 0 {
		t.Error("the station counted no frame from a foreign address")
	}
}

func TestIsolation(t *testing.T) {
	r := up(t, bridged("isolate = true", "ip = '10.60.0.2/24'"+third))
	r.wire("server", "ap", "10.60.0.1")
	r.reaches("sta", "10.60.0.1")
	r.reaches("other", "10.60.0.1")
	r.isCutOff("sta", "other")
	// Knowing each other's addresses does not help.
	r.on("sta", fmt.Sprintf("ip neighbour replace 10.60.0.3 lladdr %v dev wlan0", r.member("other").Address))
	r.on("other", fmt.Sprintf("ip neighbour replace 10.60.0.2 lladdr %v dev wlan0", r.member("sta").Address))
	r.isCutOff("sta", "other")
}
