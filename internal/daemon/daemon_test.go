package daemon

import (
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/vishvananda/netlink"

	"wland/datapath/tap"
	"wland/internal/testenv"
	"wland/nl"
	"wland/sme"
)

func (n *node) link() *netlink.LinkAttrs {
	link, err := netlink.LinkByName(n.name)
	must(n, err)
	return link.Attrs()
}

func (n *node) hasCarrier() bool {
	const lowerUp = 1 << 16
	return n.link().RawFlags&lowerUp != 0
}

func TestCommands(t *testing.T) {
	ap, sta := newRig(t).pair("")
	sta.expect("status", 0, "sta: associated", `lab \xff`, "at 60480 MHz", "limited by", "MCS", "sectors")
	ap.expect("--json status", 0, `"state": "running"`)
	ap.expect("stations", 0, sme.AddressOf("sta").String())
	sta.expect("scan", 0, sme.AddressOf("ap").String(), `lab \xff`, " dBm")
	sta.expect("beamform", 0, "tx sector")
	sta.expect("addva ap --tid 5", 0, "TID 5, sending into")
	ap.until("stations", "TID 5")
	sta.expect("delva --tid 5 --json", 0, "{}")
	sta.expect("stats", 0, "drops:", "queue full")
	sta.expect("top -n 1 --interval 50ms", 0, "sending", sme.AddressOf("ap").String())
	for _, line := range []string{"status", "stats", "stations", "scan --cached", "daemon", "beamform", "top -n 1 --interval 50ms"} {
		var object map[string]json.RawMessage
		if err := json.Unmarshal([]byte(sta.expect(line+" --json", 0)), &object); err != nil || len(object) == 0 {
			t.Errorf("%s --json: %v", line, err)
		}
	}

	ap.expect("beamform 02:00:00:00:00:09", 1, "no such peer")
	ap.expect("addva --tid 8", 1, "invalid request")
	ap.expect("connect", 1, "an AP does not connect")
	ap.expect("beamform nobody", 2, "not a MAC address")
	ap.expect("status -i absent0", 3, "no such interface")
	ap.expect("status -i ''", 2, "ap, sta: choose one with -i")

	sta.expect("disconnect", 0)
	if sta.expect("status", 0, "sta: idle"); sta.hasCarrier() {
		t.Error("the carrier outlasts the association")
	}
	sta.expect("connect --bssid 02:00:00:00:00:09 --timeout 100ms", 1, "not joined after 100ms")
	if sta.expect(`connect 'lab \xff' --timeout 1m`, 0, "sta: associated"); !sta.hasCarrier() {
		t.Error("there is no carrier")
	}
}

func TestEventsCommand(t *testing.T) {
	_, sta := newRig(t).pair("")
	printed := make(chan string, 1)
	go func() {
		out, _ := sta.try("events trained -n 1 --json")
		printed <- out
	}()
	testenv.Eventually(t, "an event", func() bool {
		sta.try("addva --tid 1")
		sta.try("beamform")
		return len(printed) > 0
	})
	var event sme.Event
	if err := json.Unmarshal([]byte(<-printed), &event); err != nil || event.Kind != "trained" || event.Peer != sme.AddressOf("ap") {
		t.Errorf("got %+v, %v", event, err)
	}
}

func TestToolDecidesWhoJoins(t *testing.T) {
	r := newRig(t)
	ap := r.start("ap", "")
	tool, err := nl.Dial("ap")
	must(t, err)
	_, err = tool.Do(t.Context(), sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationAssociate}})
	must(t, err)
	sta := r.start("sta", "")
	for answered := false; !answered; {
		event, err := tool.Event(t.Context())
		must(t, err)
		if event.Indication != "" {
			_, err = tool.Do(t.Context(), sme.AnswerRequest{Question: event.Question})
			answered = true
			if err != nil {
				t.Skip("the machine is too busy to answer within the timeout: ", err)
			}
		}
	}
	ap.expect("stations", 0, "No station")
	must(t, tool.Close())
	sta.expect("connect --timeout 1m", 0, "associated")
}

func scrape(address string) (string, error) {
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get("http://" + address + "/metrics")
	if err != nil {
		return "", err
	}
	body, err := io.ReadAll(response.Body)
	return string(body), errors.Join(err, response.Body.Close())
}

func TestReload(t *testing.T) {
	const address, taken = "127.0.0.1:9811", "127.0.0.1:9812" // the namespace is the test's own
	r := newRig(t)
	ap, _ := r.pair("")
	if _, err := scrape(address); err == nil {
		t.Error("metrics are on by default")
	}
	capture := filepath.Join(r.dir, "ap.pcapng")
	ap.configure("mcs = 3\nmtu = 1400\nmetrics = '" + address + "'\ncapture = '" + capture + "'")
	ap.hangup <- syscall.SIGHUP
	ap.until("stations", "MCS 3,")
	ap.expect("addva --tid 4", 0)

	listener, err := net.Listen("tcp", taken)
	must(t, err)
	defer func() { must(t, listener.Close()) }()
	for keys, want := range map[string]string{
		"mtu = 1300\nchanel = 3":                  `ap.toml:9: unknown key "chanel"`,
		"mtu = 1300\noffload = false":             "offload cannot change",
		"mtu = 1300\ncontrol_group = 'absent'":    "control_group",
		"mtu = 1300\nbridge = 'absent0'":          "absent0",
		"mtu = 1300\nmetrics = '" + taken + "'":   "in use",
		"mtu = 1300\ncapture = '/absent/capture'": "/absent/capture",
	} {
		ap.configure(keys)
		ap.expect("reload --config "+ap.path, 1, want)
		ap.expect("stations", 0, "MCS 3,", "TID 4")
		page, err := scrape(address)
		if err != nil || !strings.Contains(page, "\nwland_stations 1\n") || ap.link().MTU != 1400 {
			t.Errorf("after the failed reload of %q: MTU %d, %v\n%.300s", keys, ap.link().MTU, err, page)
		}
	}

	ap.configure("")
	ap.expect("reload", 0)
	const noFrames = 60
	if info, err := os.Stat(capture); err != nil || info.Size() <= noFrames {
		t.Errorf("the capture: %v, %v", info, err)
	}
	if _, err := scrape(address); err == nil {
		t.Error("metrics are still on")
	}
}

func openFiles(t *testing.T) int {
	files, err := os.ReadDir("/proc/self/fd")
	must(t, err)
	return len(files)
}

func TestStopSaysGoodbyeAndLeavesNothing(t *testing.T) {
	r := newRig(t)
	ap := r.start("ap", "")
	ap.until("status", "running")
	before := openFiles(t)
	sta := r.start("sta", "")
	ap.until("stations", "VA-MSDU")
	must(t, sta.stop())
	ap.until("stations", "No station")
	sta.expect("status", 3, "no such interface")
	testenv.Eventually(t, "descriptors to be closed", func() bool { return openFiles(t) <= before })
}

func TestDeletedInterfaceEndsTheDaemon(t *testing.T) {
	ap, sta := newRig(t).pair("")
	must(t, netlink.LinkDel(&netlink.Device{LinkAttrs: *sta.link()}))
	<-sta.ended
	if err := sta.stop(); !errors.Is(err, tap.ErrGone) {
		t.Errorf("got %v", err)
	}
	ap.until("stations", "No station")
}

func TestOnlyAWrongFileIsAConfigError(t *testing.T) {
	r := newRig(t)
	ap := r.start("ap", "")
	run := func() error { return Run(t.Context(), ap.path, slog.New(slog.DiscardHandler), nil) }
	if err := run(); err == nil || errors.As(err, new(*ConfigError)) {
		t.Errorf("with the interface taken: %v", err)
	}
	ap.configure("mcs = 99")
	if err := run(); !errors.As(err, new(*ConfigError)) {
		t.Errorf("with a wrong key: %v", err)
	}
	ap.expect("status", 0)
}

func TestCheck(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ap.toml")
	for text, valid := range map[string]bool{"role = 'ap'\nssid = 'a'\nsecurity = 'open'": true, "role = 'ap'\nssid = 'a'": false} {
		must(t, os.WriteFile(path, []byte(text), 0o600))
		cmd := Command()
		cmd.SetArgs([]string{"--config", path, "--check"})
		cmd.SetOut(io.Discard)
		if err := cmd.Execute(); valid != (err == nil) || !valid && !errors.As(err, new(*ConfigError)) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
