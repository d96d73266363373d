package card

import (
	"fmt"
	"net"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"wland/internal/frame"
)

const passphrase = "virtual radios"

// security is one way to protect a network, in the words of each program.
type security struct {
	name string
	// wland's settings, with those for a station alone.
	wland, station []string
	hostapd        string
	// wpa_supplicant's global settings, and those of its network.
	global, network string
	// method is how wlanctl names that of SAE.
	method string
}

func wpa3(method string, pwe int) security {
	return security{
		name: "WPA3 " + method, method: method,
		wland: []string{`security = "wpa3"`, fmt.Sprintf("passphrase = %q", passphrase)}, station: []string{fmt.Sprintf("sae_method = %q", method)},
		hostapd: fmt.Sprintf("wpa=2\nwpa_key_mgmt=SAE\nrsn_pairwise=CCMP\nieee80211w=2\nsae_pwe=%d\nsae_password=%s", pwe, passphrase),
		global:  fmt.Sprintf("sae_pwe=%d", pwe), network: fmt.Sprintf("key_mgmt=SAE\nieee80211w=2\nsae_password=%q", passphrase),
	}
}

var (
	open       = security{name: "open", network: "key_mgmt=NONE"}
	securities = []security{
		open,
		{
			name: "WPA2", wland: []string{`security = "wpa2"`, fmt.Sprintf("passphrase = %q", passphrase)},
			hostapd: "wpa=2\nwpa_key_mgmt=WPA-PSK\nrsn_pairwise=CCMP\nwpa_passphrase=" + passphrase,
			network: fmt.Sprintf("key_mgmt=WPA-PSK\npsk=%q", passphrase),
		},
		wpa3("hunting-and-pecking", 0),
		wpa3("hash-to-element", 1),
	}
)

// useKernel gives the card's managed interface the node's addresses.
func (n *node) useKernel() {
	n.run("ip link set wlan0 address " + n.addr.String())
	n.run("ip address add " + n.ip + "/24 dev wlan0")
}

func (n *node) hostapd(s security, more string) *process {
	n.Helper()
	n.useKernel()
	text := fmt.Sprintf("interface=wlan0\nctrl_interface=%s\nssid=cards\nhw_mode=g\nchannel=6\nwmm_enabled=1\n%s\n%s\n", n.dir, s.hostapd, more)
	p := n.start("hostapd", n.file("hostapd.conf", text))
	p.await("AP-ENABLED")
	return p
}

func (n *node) supplicant(s security) *process {
	n.Helper()
	n.useKernel()
	text := fmt.Sprintf("ctrl_interface=%s\n%s\nnetwork={\nssid=\"cards\"\nscan_freq=2437\n%s\n}\n", n.dir, s.global, s.network)
	p := n.start("wpa_supplicant", "-i", "wlan0", "-c", n.file("wpa.conf", text))
	p.await("CTRL-EVENT-CONNECTED")
	return p
}

// mailbox is a UDP port of a node.
type mailbox struct {
	*node
	conn *net.UDPConn
}

const port = 9999

func (n *node) mailbox() *mailbox {
	m := &mailbox{node: n}
	n.inside(func() (err error) { m.conn, err = net.ListenUDP("udp4", &net.UDPAddr{Port: port}); return err })
	n.Cleanup(func() { _ = m.conn.Close() })
	return m
}

func (m *mailbox) send(ip, text string) { m.Helper(); m.check(m.post(ip, text)) }

func (m *mailbox) post(ip, text string) error {
	_, err := m.conn.WriteToUDP([]byte(text), &net.UDPAddr{IP: net.ParseIP(ip), Port: port})
	return err
}

// holds checks all that arrives within half a second.
func (m *mailbox) holds(want ...string) {
	m.Helper()
	m.check(m.conn.SetReadDeadline(time.Now().Add(500 * time.Millisecond)))
	var got []string
	for buffer := make([]byte, 100); ; {
		n, err := m.conn.Read(buffer)
		if err != nil {
			break
		}
		got = append(got, string(buffer[:n]))
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		m.Fatalf("%s received %q, want %q", m.name, got, want)
	}
}

const everyone = "10.0.0.255"

// groupKeyID has an AP broadcast, checks that the station gets it, and returns
// the key that protected it.
func groupKeyID(air *air, ap, sta *mailbox) (id byte) {
	ap.Helper()
	began := time.Now()
	ap.send(everyone, "to all")
	sta.holds("to all")
	for _, sent := range air.from(began, ap.node) {
		if sent.RA.IsGroup() && sent.Flags.Has(frame.Protected) {
			id = sent.body[3] >> 6
		}
	}
	return id
}

// checkRekey shows that broadcasts pass under one group key, and then under the next.
func checkRekey(air *air, ap, sta *node, rekey func()) {
	ap.Helper()
	from, to := ap.mailbox(), sta.mailbox()
	before := groupKeyID(air, from, to)
	rekey()
	// The AP changes over a moment after the handshake. No broadcast may be lost meanwhile.
	ap.eventually("broadcasts under a new key", func() bool {
		after := groupKeyID(air, from, to)
		return before != 0 && after != 0 && after != before
	})
	sta.ping(ap)
}

func (s security) checkLink(wland *process) {
	wland.Helper()
	status := wland.status()
	if link := status.Link; link == nil || !link.Authorized || (link.Security != nil) != (s.wland != nil) {
		wland.Fatalf("the link is %+v", link)
	} else if p := link.Security; p != nil && (p.Method != s.method || s.method != "" && !p.MFP) {
		wland.Errorf("the link has %+v", p)
	}
	if d := wland.stats(); d.Drops.Malformed+d.Drops.Undecryptable+d.Drops.Replayed+d.Management.Malformed+d.Radio.Malformed > 0 {
		wland.Errorf("frames were not understood: %+v", d)
	}
}

func TestStationJoinsHostapd(t *testing.T) {
	for _, s := range securities {
		t.Run(s.name, func(t *testing.T) {
			air := listen(t)
			ap := newNode(t, "ap").hostapd(s, "wpa_group_rekey=4")
			sta := newNode(t, "sta").wland("sta", append(s.station, s.wland...)...)
			sta.await("state=associated")
			ap.await("AP-STA-CONNECTED")
			sta.ping(ap.node)
			ap.expect("hostapd_cli -p "+ap.dir+" all_sta", "[AUTHORIZED]", "[WMM]")
			if s.wland != nil {
				checkRekey(air, ap.node, sta.node, func() { ap.await("group key handshake completed") })
			}
			s.checkLink(sta)
			sta.check(sta.stop(syscall.SIGTERM))
			ap.await("AP-STA-DISCONNECTED")
			if strings.Count(ap.output(), "AP-STA-CONNECTED") != 1 {
				t.Error("the station joined more than once")
			}
		})
	}
}

func TestSupplicantJoinsAP(t *testing.T) {
	for _, s := range securities {
		t.Run(s.name, func(t *testing.T) {
			air := listen(t)
			ap := newNode(t, "ap").wland("ap", s.wland...)
			ap.await("state=running")
			sta := newNode(t, "sta").supplicant(s)
			sta.ping(ap.node)
			sta.expect("iw dev wlan0 station dump", "WMM/WME:\tyes")
			sta.expect("iw dev wlan0 scan dump", "6.0* 9.0 12.0* 18.0 24.0* 36.0 48.0 54.0", "channel 6", "ERP: <no flags>")
			if s.wland != nil {
				checkRekey(air, ap.node, sta.node, func() {
					ap.run("wlanctl rekey")
					sta.await("Group rekeying completed")
				})
			}
			s.checkLink(ap)
			if strings.Contains(sta.output(), "DISCONNECTED") {
				t.Error("the association did not last")
			}
			ap.check(ap.stop(syscall.SIGTERM))
			sta.await("CTRL-EVENT-DISCONNECTED bssid=" + ap.addr.String() + " reason=3")
		})
	}
}

// The power modes of mac80211_hwsim, which stand in for a chip's: it never
// enters them, or polls, of its own accord.
const (
	awake     = "0"
	deaf      = "1" // has told the AP that it dozes, and receives nothing
	listening = "2" // dozes as far as the AP knows
	poll      = "3" // sends a PS-Poll
)

func TestAKernelClientInPowerSaveGetsItsBufferedFrames(t *testing.T) {
	air, wpa2 := listen(t), securities[1]
	ap := newNode(t, "ap").wland("ap", wpa2.wland...)
	ap.await("state=running")
	sta, onlooker := newNode(t, "sta").supplicant(wpa2), newNode(t, "onlooker")
	sta.ping(ap.node)
	from, to := ap.mailbox(), sta.mailbox()
	power := func(mode string) {
		sta.check(os.WriteFile("/sys/kernel/debug/ieee80211/sta/hwsim/ps", []byte(mode), 0))
		time.Sleep(10 * time.Millisecond)
	}
	onlooker.run("ip link set wlan0 up")
	paged := func(bitmap string) { // as iw decodes a beacon
		t.Helper()
		time.Sleep(frame.TU(200).Duration())
		onlooker.expect("iw dev wlan0 scan flush freq 2437 passive", "Bitmap[0] "+bitmap)
	}

	paged("0x0")
	power(deaf)
	for _, text := range []string{"one", "two", "three"} {
		from.send(sta.ip, text)
	}
	paged("0x2") // AID 1

	// The radio can poll only while it is deaf, so the AP is held until it listens.
	began := time.Now()
	ap.signal(syscall.SIGSTOP)
	power(poll)
	power(listening)
	ap.signal(syscall.SIGCONT)
	to.holds("one")
	for _, sent := range air.from(began, ap.node) {
		if sent.RA == sta.addr && !sent.Flags.Has(frame.MoreData) {
			t.Errorf("the answer to the poll, a %v, does not say that there is more", sent.Kind)
		}
	}

	began = time.Now()
	from.send(everyone, "to all")
	to.holds("to all")
	checkFollowsDTIM(t, air.from(began.Add(-time.Second), ap.node))

	power(awake)
	to.holds("two", "three")
	paged("0x0")
}

func checkFollowsDTIM(t *testing.T, sent []transmission) {
	t.Helper()
	for i := 1; i < len(sent); i++ {
		if !sent[i].Kind.IsData() || !sent[i].RA.IsGroup() {
			continue
		}
		beacon, _ := frame.ParseBeacon(sent[i-1].body)
		for id, tim := range beacon.Elements.All() {
			if id == frame.ElementTIM && tim[0] == 0 && tim[2]&1 != 0 && sent[i].at.Sub(sent[i-1].at) < 10*time.Millisecond {
				return
			}
		}
	}
	t.Error("no broadcast followed a DTIM beacon that announced it")
}
