package tap

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"wland/datapath"
	"wland/internal/testenv"
	"wland/phyif"
)

var (
	ours   = phyif.Addr{2, 0, 0, 0, 0, 1}
	theirs = net.HardwareAddr{2, 0, 0, 0, 0, 2}
	ourIP  = netip.MustParsePrefix("10.60.0.1/24")
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open moves the test to a network namespace of its own, which ends with its
// thread, and makes a TAP there.
func open(t *testing.T, offload bool) (*Device, Config) {
	testenv.Root(t)
	runtime.LockOSThread()
	check(t, unix.Unshare(unix.CLONE_NEWNET))
	cfg := Config{Name: "wlan0", Addr: ours, Addresses: []netip.Prefix{ourIP}, Offload: offload}
	d, err := Open(cfg)
	check(t, err)
	t.Cleanup(func() { check(t, d.Close()) })
	return d, cfg
}

func attributes(t *testing.T, name string) *netlink.LinkAttrs {
	t.Helper()
	link, err := netlink.LinkByName(name)
	check(t, err)
	return link.Attrs()
}

// readIPv4 returns the IPv4 packets that come within a moment.
func readIPv4(t *testing.T, d *Device) (packets []*datapath.Packet) {
	_, _ = unix.Poll([]unix.PollFd{{Fd: int32(d.FD()), Events: unix.POLLIN}}, 50)
	check(t, d.Read(new(datapath.Pool), func(p *datapath.Packet) {
		if bytes.Equal(p.Data[12:14], []byte{8, 0}) {
			packets = append(packets, p)
		}
	}))
	return packets
}

// The host sends 20 datagrams in one call. The first to come out is turned round
// and given back.
func TestFramesPassBothWays(t *testing.T) {
	for name, offload := range map[string]bool{"offload": true, "plain": false} {
		t.Run(name, func(t *testing.T) {
			d, _ := open(t, offload)
			check(t, d.SetCarrier(true))
			check(t, netlink.NeighAdd(&netlink.Neigh{LinkIndex: d.index, IP: net.IP{10, 60, 0, 2}, HardwareAddr: theirs, State: netlink.NUD_PERMANENT}))
			socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
			check(t, err)
			defer func() { _ = unix.Close(socket) }()
			check(t, unix.Bind(socket, &unix.SockaddrInet4{Port: 7}))
			check(t, unix.SetsockoptInt(socket, unix.IPPROTO_UDP, unix.UDP_SEGMENT, 1000))
			check(t, unix.SetsockoptTimeval(socket, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &unix.Timeval{Sec: 10}))
			payload := bytes.Repeat([]byte("0123456789"), 2000)
			var packets []*datapath.Packet
			for try := 0; len(packets) == 0 && try < 200; try++ { // the kernel notices a carrier late
				check(t, unix.Sendto(socket, payload, 0, &unix.SockaddrInet4{Addr: [4]byte{10, 60, 0, 2}, Port: 7}))
				packets = readIPv4(t, d)
			}

			const headers = 14 + 20 + 8
			var carried []byte
			for _, p := range packets {
				carried = append(carried, p.Data[headers:]...)
			}
			if !bytes.Equal(carried, payload) {
				t.Fatalf("%d packets carried %d octets of %d", len(packets), len(carried), len(payload))
			}
			p := packets[0]
			if unfinished := p.Offload.Flags&datapath.NeedsChecksum != 0; unfinished != offload || d.Offloads(p.Offload) != offload {
				t.Errorf("offloads are %v, and the packet has %+v", d.Stats().Offload, p.Offload)
			}
			if len(packets) == 1 && (p.Offload.GSO != datapath.GSOUDP || p.Offload.SegmentSize != 1000) {
				t.Errorf("the super-frame has %+v", p.Offload)
			}

			f := p.Data // swapping addresses leaves the checksums right
			d.Deliver(slices.Concat(f[6:12], f[:6], f[12:26], f[30:34], f[26:30], f[34:]), p.Offload)
			n, err := unix.Read(socket, carried)
			check(t, err)
			if !bytes.Equal(carried[:n], payload[:1000]) {
				t.Errorf("the host received %d octets", n)
			}
			d.Deliver([]byte("runt"), datapath.Offload{})
			if s := d.Stats(); s.Written != 1 || s.Refused != 1 {
				t.Errorf("got %+v", s)
			}
		})
	}
}

func TestConfiguration(t *testing.T) {
	d, cfg := open(t, true)
	if a := attributes(t, "wlan0"); !bytes.Equal(a.HardwareAddr, ours[:]) || a.RawFlags&(unix.IFF_UP|unix.IFF_LOWER_UP) != unix.IFF_UP {
		t.Errorf("address %v, flags %#x: want it up with no carrier", a.HardwareAddr, a.RawFlags)
	}
	if _, err := Open(cfg); err == nil || !strings.Contains(err.Error(), "exists already") {
		t.Errorf("opening it twice: got %v", err)
	}
	cfg.MTU, cfg.Bridge, cfg.Addresses = 7000, "br0", []netip.Prefix{netip.MustParsePrefix("10.61.0.1/16")}
	if err := d.Reconfigure(cfg); err == nil || !strings.Contains(err.Error(), "no bridge br0") {
		t.Errorf("a missing bridge: got %v", err)
	}
	check(t, netlink.LinkAdd(&netlink.Bridge{LinkAttrs: netlink.LinkAttrs{Name: "br0"}}))
	check(t, errors.Join(d.Reconfigure(cfg), d.SetCarrier(true)))
	if a := attributes(t, cfg.Name); a.MTU != 7000 || a.MasterIndex != attributes(t, "br0").Index || a.RawFlags&unix.IFF_LOWER_UP == 0 {
		t.Errorf("got %+v", a)
	}
	for _, holder := range []string{"br0", "wlan0"} {
		addresses, err := netlink.AddrList(nil, netlink.FAMILY_V4)
		if err != nil || len(addresses) != 1 || addresses[0].String() != "10.61.0.1/16 "+holder {
			t.Errorf("want one address, on %s: got %v, %v", holder, addresses, err)
		}
		cfg.Bridge = ""
		check(t, d.Reconfigure(cfg))
	}
}

func TestNoticesDeletion(t *testing.T) {
	d, _ := open(t, true)
	check(t, netlink.LinkDel(d.link()))
	if n, _ := unix.Poll([]unix.PollFd{{Fd: int32(d.FD()), Events: unix.POLLIN}}, 0); n != 1 {
		t.Error("the descriptor is not ready")
	}
	if err := d.Read(new(datapath.Pool), nil); !errors.Is(err, ErrGone) {
		t.Errorf("got %v", err)
	}
}
