package sme_test

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"wland/internal/capture/reader"
	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/internal/testenv"
	"wland/phyif"
	"wland/sme"
)

// subGHz is an s1g network of "ap" and "sta", each with further keys. Tables may
// follow the station's.
func subGHz(ap, sta string) string {
	return simtest.Network(simtest.Open("s1g"), ap, "position = [20, 0]\n"+sta)
}

func withWPA3(text string) string {
	return strings.Replace(text, `security = "open"`, `passphrase = "correct horse"`, 1)
}

func joinS1G(t *testing.T, text string) (w *simtest.World, ap, sta *simtest.Node) {
	t.Helper()
	w = simtest.New(t, text)
	w.Join()
	w.Run(time.Second)
	return w, w.Node("ap"), w.Node("sta")
}

func s1gBeaconOf(t *testing.T, f *simtest.Frame) frame.S1GBeacon {
	t.Helper()
	b, err := frame.ParseS1GBeacon(f.MPDU())
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestS1GLinksOnEveryWidthAndRegion(t *testing.T) {
	for keys, frequency := range map[string]phyif.KHz{
		"channel = 1": 902_500, "channel = 50": 927_000, "channel = 8": 906_000, "channel = 12\nprimary_index = 2": 908_000, "channel = 20": 912_000,
		"region = 'EU'": 864_000, "region = 'JP'\nchannel = 36": 924_500, "region = 'KR'\nchannel = 3": 919_000,
		"region = 'CN'\nchannel = 56": 783_000, "region = 'SG'\nchannel = 10": 868_000,
	} {
		region, _, _ := strings.Cut(keys, "\n")
		if !strings.HasPrefix(region, "region") {
			region = ""
		}
		w, _, sta := joinS1G(t, withWPA3(subGHz(keys, region+simtest.Flow("sta", "ap", "")+simtest.Flow("ap", "sta", "50ms"))))
		status, goodput := sta.Status(), w.Measure(time.Second)[0]
		w.CheckFlows()
		if rate := float64(status.Link.Rate); status.Frequency != frequency || goodput > rate || goodput < rate/4 {
			t.Errorf("%q: %d kHz, %.2f of %.2f Mb/s", keys, status.Frequency, goodput, rate)
		}
	}
}

func TestMCS10CarriesWholePacketsFurthest(t *testing.T) {
	text := strings.Replace(subGHz("channel = 1", "channel = 1"+simtest.Flow("sta", "ap", "500ms")), "[20, 0]", "[850, 0]", 1)
	w, _, sta := joinS1G(t, text)
	w.Run(5 * time.Second)
	w.CheckFlows()
	if link := sta.Status().Link; link.MCS != 10 {
		t.Errorf("MCS %d at %.0f dBm", link.MCS, link.Signal)
	}
}

func TestShortAndFullBeacons(t *testing.T) {
	w := simtest.New(t, subGHz("full_beacon_interval = '1000TU'\naccess_network = 'free'\ninternet = true", ""))
	w.Run(200 * time.Millisecond)
	beacons := w.Record(simtest.Kind(frame.KindS1GBeacon))
	w.Join() // which has to wait for a full one, for longer than a scan dwells
	w.Run(3 * time.Second)
	var promised *uint32
	full := 0
	for _, f := range beacons.Frames {
		b := s1gBeaconOf(t, f)
		if b.Interval == 0 {
			if promised = b.NextFull; *b.CompressedSSID != frame.CompressSSID("lab") || len(f.Frame) > 40 {
				t.Errorf("short beacon %x", f.Frame)
			}
		} else if full++; b.Interval != 1000 || promised != nil && b.Timestamp.Sub(phyif.TSF(*promised)).Abs() > 10*time.Millisecond {
			t.Errorf("full beacon at %d with interval %d", b.Timestamp, b.Interval)
		}
	}
	if n := len(beacons.Frames); full < n/10 || full > n/10+1 {
		t.Errorf("%d of %d beacons are full", full, n)
	}
	if seen := simtest.Ask[*sme.ScanResult](w.Node("sta"), sme.ScanRequest{Cached: true}).Networks[0]; seen.AccessNetwork.String() != "free" || !seen.Internet {
		t.Errorf("the scan shows %+v", seen)
	}
	lines := beacons.Tshark("wlan.ssid || _ws.malformed", "-owlan.defragment:FALSE", "wlan.s1g.primary_channel_number", "_ws.malformed")
	if len(lines) != full || strings.TrimSpace(lines[0]) != "2" {
		t.Errorf("tshark reads %q", lines)
	}
}

func TestWeReadAHaLowAPsBeacons(t *testing.T) {
	file, err := os.Open(testenv.Data(t, "captures/s1g-beacon.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	var seen []string
	for f, err := range reader.Frames(file) {
		if err != nil {
			t.Fatal(err)
		}
		b, err := frame.ParseS1GBeacon(f.Data)
		tim, timErr := b.Elements.S1GTIM()
		ssid, _ := b.Elements.SSID()
		operation, _ := b.Elements.S1GOperation()
		seen = append(seen, fmt.Sprint(err, timErr, " ", ssid, b.Interval, tim, operation))
	}
	// SSID, interval, TIM and S1G Operation, as tshark shows them.
	if want := "<nil> <nil> WiFiDiving100 {0 1 false []} {4 false 24 38 40}"; len(seen) == 0 || seen[0] != want {
		t.Errorf("read %q, want %q", seen, want)
	}
}

func TestTsharkFindsTheSameAIDs(t *testing.T) {
	w, ap, _ := joinS1G(t, subGHz("", ""))
	// tshark 4.0 misreads an OLB past its first block, and the sub-blocks that an
	// inverse bitmap leaves out.
	aids := []phyif.AID{5, 65, 87, 127, 201, 2100, 2101, 4200, 8191}
	beacon := frame.S1GBeacon{SA: phyif.Addr{6}, Elements: frame.Elements{}.AddS1GTIM(frame.TIM{DTIMPeriod: 1, Paged: aids}, frame.WholePage)}
	air := w.Record(simtest.Kind(frame.KindS1GBeacon))
	ap.Inject(beacon.Append(nil))
	w.Run(time.Millisecond)
	if got := tsharkAIDs(t, air); !slices.Equal(got, aids) {
		t.Errorf("tshark finds %v, want %v", got, aids)
	}

	w, ap, _ = joinS1G(t, subGHz("tim_segments = 4", "power_save = true"))
	ap.Must("aid sta --to 5000")
	w.Run(time.Second)
	air = w.Record(simtest.Kind(frame.KindS1GBeacon))
	if !ap.Reaches("sta", time.Second) || !slices.Equal(slices.Compact(tsharkAIDs(t, air)), []phyif.AID{5000}) {
		t.Errorf("tshark finds %v in the AP's beacons", tsharkAIDs(t, air))
	}
}

// tsharkAIDs reads tshark's text, because its fields keep only part of each AID.
func tsharkAIDs(t *testing.T, air *simtest.Recording) (aids []phyif.AID) {
	text, err := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), "-V", "-r", air.Save()).Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, match := range regexp.MustCompile(`AID13:\s+0x(\w+)`).FindAllSubmatch(text, -1) {
		aid, _ := strconv.ParseUint(string(match[1]), 16, 16)
		aids = append(aids, phyif.AID(aid))
	}
	slices.Sort(aids)
	return aids
}

func ndpOf(f *simtest.Frame) (frame.NDP, bool) {
	ndp, err := frame.ParseNDP(f.Frame, f.Vector.Width == 1)
	return ndp, err == nil && f.Vector.NDP == phyif.NDPControl
}

func TestShortACKAndCTS(t *testing.T) {
	for _, channel := range []string{"channel = 1", "channel = 2"} {
		w, _, _ := joinS1G(t, subGHz(channel, channel+simtest.Flow("sta", "ap", "")+simtest.Flow("ap", "sta", "")+"[[flow]]\nfrom='sta'\nto='ap'\ntid=6\nsize=50\ninterval='300ms'"))
		air := w.Record()
		w.Run(time.Second)
		var ids []string
		answers := map[bool]int{}
		for i, f := range air.Frames[1:] {
			ndp, ok := ndpOf(f)
			switch asked := air.Frames[i]; {
			case f.Kind() == frame.KindAck || f.Kind() == frame.KindCTS:
				t.Fatalf("a long %v", f.Kind())
			case !ok:
			case ndp.Type == frame.NDPCTS:
				answers[ndp.ToAP]++
			case ndp.ID != frame.AckID(asked.Vector.Seed, asked.Frame, f.Vector.Width == 1) && asked.End.Add(160*time.Microsecond) == f.Start:
				t.Errorf("ACK ID %#x for seed %#x and frame %x", ndp.ID, asked.Vector.Seed, asked.Frame)
			default:
				ids = append(ids, fmt.Sprint(ndp.ID))
			}
		}
		var read []string
		for _, line := range air.Tshark("radiotap.s1g.ndp.type == 2", "radiotap.s1g.ndp.ack.ack_id") {
			id, _ := strconv.ParseUint(line, 0, 64)
			read = append(read, fmt.Sprint(id))
		}
		if len(ids) == 0 || !slices.Equal(read, ids) || answers[true] == 0 || answers[false] == 0 {
			t.Errorf("%s: ACK IDs %v, tshark reads %v; CTSs %v", channel, ids, read, answers)
		}
	}
}

func TestLinkMarginChoosesTheFirstRate(t *testing.T) {
	first := func(apPower, staPower int) (up, down phyif.MCS) {
		text := subGHz(fmt.Sprint("tx_power = ", apPower), fmt.Sprint("tx_power = ", staPower))
		w, ap, sta := joinS1G(t, strings.Replace(text, "[20, 0]", "[150, 0]", 1))
		air := w.Record(simtest.Kind(frame.KindShortData))
		if !sta.Reaches("ap", time.Second) || !ap.Reaches("sta", time.Second) || len(air.Frames) != 2 {
			t.Fatalf("%d and %d dBm: %d attempts", apPower, staPower, len(air.Frames))
		}
		return air.Frames[0].Vector.MCS, air.Frames[1].Vector.MCS
	}
	weakUp, _ := first(3, 3)
	_, strongDown := first(25, 25)
	if up, down := first(25, 3); up != weakUp || down != strongDown || up >= down {
		t.Errorf("MCS %d up and %d down, want %d and %d", up, down, weakUp, strongDown)
	}
}

func TestS1GSettingsThatClash(t *testing.T) {
	for key, change := range map[string]func(*sme.Config){
		"full_beacon_interval": func(c *sme.Config) { c.FullBeaconInterval = c.BeaconInterval * 3 / 2 },
		"tim_segments":         func(c *sme.Config) { c.TIMSegments, c.DTIMPeriod = 8, 4 },
		"raw_slots":            func(c *sme.Config) { c.RAWSlots, c.BeaconInterval = 40, c.BeaconInterval/2 },
		"raw_groups":           func(c *sme.Config) { c.RAWGroups = 3 },
		"raw":                  func(c *sme.Config) { c.RAW, c.RAWSlots = false, 4 },
		"service_type":         func(c *sme.Config) { c.Band, c.Service = phyif.Legacy, sme.ServiceSensor },
		"non_tim":              func(c *sme.Config) { c.Role, c.NonTIM = sme.RoleStation, true },
		"listen_interval":      func(c *sme.Config) { c.Role, c.ListenInterval = sme.RoleStation, sme.Duration(time.Hour) },
		"power_save":           func(c *sme.Config) { c.Role, c.Band, c.PowerSave = sme.RoleStation, phyif.DMG, true },
	} {
		c := sme.DefaultConfig()
		c.Role, c.Band, c.Address, c.SSID, c.Security = sme.RoleAP, phyif.S1G, sme.AddressOf("x"), "lab", sme.SecurityOpen
		change(&c)
		if err := c.Validate(); err == nil || !strings.HasPrefix(err.Error(), key+":") {
			t.Errorf("%s: %v", key, err)
		}
	}
}
