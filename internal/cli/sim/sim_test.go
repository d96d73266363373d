package sim

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"wland/internal/cli"
	"wland/internal/cli/decode"
)

func wlanctl(ctx context.Context, args ...string) (string, error) {
	var out bytes.Buffer
	root := cli.New(nil, Command(), ScenariosCommand(), decode.Command())
	root.SetArgs(args)
	root.SetOut(&out)
	err := root.ExecuteContext(ctx)
	return out.String(), err
}

func mustRun(t *testing.T, args ...string) string {
	t.Helper()
	out, err := wlanctl(t.Context(), args...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func writeScenario(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.toml")
	const text = `
		defaults = {ssid = '<script>alert("x")</script>', security = "open", channel = 3}
		node = [{name = "ap", role = "ap"}, {name = "端末", role = "sta", count = 2}]
		flow = [{from = "端末", to = "ap", interval = "1ms"}]
		event = [{at = "600ms", node = "端末1", run = "connect '<img src=x>'"}]
		body = [{name = "person", position = [5, 5]}]`
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestJSONKeepsTheContract(t *testing.T) {
	var result struct {
		Duration             float64
		Nodes, Flows, Events []map[string]any
	}
	if err := json.Unmarshal([]byte(mustRun(t, "sim", writeScenario(t), "--duration", "500TU", "--json")), &result); err != nil {
		t.Fatal(err)
	}
	if ap, sta := result.Nodes[0], result.Nodes[2]; ap["state"] != "running" || sta["name"] != "端末2" || sta["state"] != "associated" || sta["channel"] != 3.0 || sta["stats"] == nil {
		t.Errorf("nodes: %v", result.Nodes)
	}
	if result.Duration != 0.512 {
		t.Errorf("500 TU are given as %v seconds", result.Duration)
	}
	f := result.Flows[1]
	if f["from"] != "端末2" || f["to"] != "ap" || f["duplicates"] != 0.0 || f["reordered"] != 0.0 || f["corrupt"] != 0.0 ||
		f["sent"].(float64) < f["delivered"].(float64) || f["goodput_mbps"].(float64) < 11 || result.Events[0]["outcome"] != "not-run" {
		t.Errorf("flow %v, events %v", f, result.Events)
	}
}

func TestReportAndCapture(t *testing.T) {
	path, dir := writeScenario(t), t.TempDir()
	plain := mustRun(t, "sim", path, "--duration", "700ms", "--json")
	if watched := mustRun(t, "sim", path, "--duration", "700ms", "--json", "--report", dir+"/r.html", "--pcap", dir+"/c.pcapng"); watched != plain {
		t.Error("watching a run changes it")
	}
	page, err := os.ReadFile(dir + "/r.html")
	if err != nil {
		t.Fatal(err)
	}
	if found := regexp.MustCompile(`<script|<img|https?:|NaN|Inf\b|ZgotmplZ`).Find(page); found != nil {
		t.Errorf("the page holds %s", found)
	}
	for _, want := range []string{"&lt;script&gt;", "&lt;img src=x&gt;", "端末2 to ap: sector", "ap to 端末2: sector", `class="busy c2"`, `class="body"`, ">person<", `class="line c1" d="M`} {
		if !bytes.Contains(page, []byte(want)) {
			t.Errorf("the page lacks %s", want)
		}
	}
	pictures := regexp.MustCompile(`(?s)<svg.*?</svg>`).FindAll(page, -1)
	for _, picture := range pictures {
		if err := xml.Unmarshal(picture, new(struct{})); err != nil || len(pictures) != 6 {
			t.Errorf("%d pictures: %v", len(pictures), err)
		}
	}

	text, objects := mustRun(t, "decode", dir+"/c.pcapng"), mustRun(t, "decode", "--json", dir+"/c.pcapng")
	if !strings.Contains(text, "端末2 > ap  Association Request") || strings.Count(text, "\n") != strings.Count(objects, "\n") {
		t.Errorf("decode gives\n%.2000s", text)
	}
	for line := range strings.Lines(objects) {
		if !json.Valid([]byte(line)) {
			t.Fatal(line)
		}
	}
	if err := os.Truncate(dir+"/c.pcapng", 1001); err != nil {
		t.Fatal(err)
	}
	if out, err := wlanctl(t.Context(), "decode", dir+"/c.pcapng"); err == nil || !strings.Contains(out, "DMG Beacon") {
		t.Errorf("a capture that is cut short gives %v, and\n%s", err, out)
	}
}

func TestInterruptedRunStillReports(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if out, err := wlanctl(ctx, "sim", "link", "--duration", "1h", "--report", t.TempDir()+"/r.html"); !errors.Is(err, context.Canceled) || !strings.Contains(out, "never started") {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestRefusals(t *testing.T) {
	for command, want := range map[string]string{
		"sim link --duration 10":             "--duration: ",
		"sim link --duration 0s":             "--duration must",
		"sim lnk":                            `did you mean "link"?`,
		"sim link --pcap /dev/full":          "no space left",
		"sim link --report /dev/null/r.html": "report: ",
		"scenarios ofice":                    `did you mean "office"?`,
		"decode sim.go":                      "not a pcap or pcapng file",
	} {
		if _, err := wlanctl(t.Context(), strings.Fields(command)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %s", command, err, want)
		}
	}
}

func TestScenariosListsAndPrints(t *testing.T) {
	if list, text := mustRun(t, "scenarios"), mustRun(t, "scenarios", "link"); !regexp.MustCompile(`(?m)^link +An AP`).MatchString(list) || !strings.Contains(text, "[[node]]") {
		t.Error(list, text)
	}
}

func TestProgressShowsOnlyOnLongRuns(t *testing.T) {
	var out bytes.Buffer
	p := newProgress(&out, time.Minute)
	p.due = time.Now().Add(time.Hour)
	p.show(time.Second)
	p.due = time.Now()
	if p.show(15 * time.Second); !strings.HasPrefix(out.String(), "simulated 15s of 1m0s (25%)") {
		t.Errorf("%q", &out)
	}
}

func TestLostTrafficIsReportedAndWarnedOf(t *testing.T) {
	path, page := filepath.Join(t.TempDir(), "s.toml"), filepath.Join(t.TempDir(), "s.html")
	const text = `
		defaults = {ssid = "lab", security = "open"}
		node = [{name = "ap", role = "ap"}, {name = "sta", role = "sta", position = [2, 0]}]
		flow = [{from = "ap", to = "sta", interval = "100ms"}]
		event = [{at = "1s", run = "lab kill sta"}]`
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var out, log bytes.Buffer
	root := cli.New(nil, Command())
	root.SetArgs([]string{"sim", path, "--duration", "4s", "-v", "--report", page})
	root.SetOut(&out)
	root.SetErr(&log)
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	html, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	for _, got := range []string{out.String(), string(html)} {
		for _, want := range []string{`stalled, \d+ lost`, `\d+ unacknowledged`, `stale`} {
			if !regexp.MustCompile(want).MatchString(got) {
				t.Errorf("no %q in\n%s", want, got)
			}
		}
	}
	if !regexp.MustCompile(`level=WARN msg=fault node=ap .*cause=unacknowledged`).Match(log.Bytes()) {
		t.Errorf("no warning in\n%s", &log)
	}
}
