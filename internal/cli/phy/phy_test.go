package phy

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"os"
	"strings"
	"testing"

	"wland/internal/cli"
	"wland/internal/sigmf"
	"wland/phyif"
)

// run executes "wlanctl phy" with a command line, and returns what it printed.
func run(line string) (string, error) {
	root := cli.New(nil, Command())
	var out bytes.Buffer
	root.SetOut(&out)
	root.SetErr(&out)
	root.SetArgs(strings.Fields("phy " + line))
	err := root.Execute()
	return out.String(), err
}

// mustRun executes a command with --json, and decodes its result.
func mustRun[T any](t *testing.T, line string) (result T) {
	t.Helper()
	out, err := run(line + " --json")
	if err == nil {
		err = json.Unmarshal([]byte(out), &result)
	}
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return result
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// inFolder moves the test to a new folder that holds a PSDU, and returns that.
func inFolder(t *testing.T) []byte {
	t.Chdir(t.TempDir())
	psdu := bytes.Repeat([]byte("a PSDU\x00"), 100)
	write(t, "psdu", psdu)
	return psdu
}

func checkSVG(t *testing.T, path, title string) {
	t.Helper()
	var svg struct {
		Title string `xml:"title"`
	}
	if err := xml.Unmarshal(read(t, path), &svg); err != nil || !strings.Contains(svg.Title, title) {
		t.Errorf("%s has title %q, want %q: %v", path, svg.Title, title, err)
	}
}

func TestEveryBandReturnsThePSDU(t *testing.T) {
	psdu := inFolder(t)
	for band := phyif.DMG; band.Band() != nil; band++ {
		flag := " --band " + band.String()
		plain := mustRun[encoded](t, "encode --mcs 3 --scrambler 5 psdu x.cf32"+flag)
		if size := len(read(t, "x.cf32")); size != 8*plain.Samples {
			t.Errorf("%v: %d samples in %d octets", band, plain.Samples, size)
		}
		write(t, "bare.cf32", read(t, "x.cf32"))
		shaped := mustRun[encoded](t, "encode --mcs 3 --scrambler 5 --shape 3 --spectrum mask.svg psdu x.cf32"+flag)
		if shaped.Samples != 3*plain.Samples || *shaped.MaskMargin < 0 {
			t.Errorf("%v: shaped %+v, margin %v", band, shaped, *shaped.MaskMargin)
		}
		for _, file := range []string{"x.cf32", "bare.cf32"} {
			got := mustRun[decoded](t, "decode --constellation points.svg "+file+" out"+flag)
			if !bytes.Equal(read(t, "out"), psdu) || got.MCS != 3 || got.Scrambler != 5 {
				t.Errorf("%v, %s: %+v", band, file, got)
			}
		}
		checkSVG(t, "mask.svg", "mask margin")
		checkSVG(t, "points.svg", "EVM")
	}
}

func TestS1GOptionsReachTheWaveform(t *testing.T) {
	psdu := inFolder(t)
	for flags, want := range map[string]string{
		"":                                "2 MHz",
		"--width 1 --ldpc":                "1 MHz, LDPC",
		"--width 16 --streams 3":          "16 MHz, 3 streams",
		"--stbc --short-gi":               "2 MHz, STBC, short GI",
		"--long-preamble --channel 8":     "4 MHz, long preamble",
		"--channel 12 --width 1":          "1 MHz",
		"--channel 36 --region JP --ldpc": "4 MHz, LDPC",
	} {
		mustRun[encoded](t, "encode --band s1g --mcs 1 psdu x.cf32 "+flags)
		got := mustRun[decoded](t, "decode --band s1g x.cf32 out")
		if !bytes.Equal(read(t, "out"), psdu) || strings.Join(got.Options, ", ") != want {
			t.Errorf("%s: %+v", flags, got)
		}
	}
}

// hear writes what one antenna picks up of a file's two, by their path gains.
func hear(t *testing.T, from, to string, first, second complex64) {
	t.Helper()
	r, err := sigmf.Read(from, 0)
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range r.Channels[0] {
		r.Channels[0][i] = first*v + second*r.Channels[1][i]
	}
	r.Channels = r.Channels[:1]
	if err := sigmf.Write(to, r); err != nil {
		t.Fatal(err)
	}
}

func TestSoundingAndTwoUsersThroughFiles(t *testing.T) {
	psdu := inFolder(t)
	write(t, "empty", nil)
	write(t, "other", []byte("for the second user"))
	mustRun[encoded](t, "encode --band s1g --mcs 0 --ndp sounding --streams 2 empty ndp.cf32")
	for feedback, gain := range map[string]complex64{"a": 1i, "b": -1} {
		hear(t, "ndp.cf32", "heard.cf32", 1, gain)
		mustRun[decoded](t, "decode --band s1g --multi-user heard.cf32 "+feedback)
	}
	mustRun[encoded](t, "encode --band s1g --mcs 4 --steer a --add-user 2,other,b psdu both.cf32")
	hear(t, "both.cf32", "a.cf32", 1, 1i)
	hear(t, "both.cf32", "b.cf32", 1, -1)
	mustRun[decoded](t, "decode --band s1g a.cf32 first")
	mustRun[decoded](t, "decode --band s1g --user 1 b.cf32 second")
	if !bytes.Equal(read(t, "first"), psdu) || !bytes.Equal(read(t, "second"), read(t, "other")) {
		t.Error("a user got the wrong PSDU")
	}
}

func TestErrorRates(t *testing.T) {
	inFolder(t)
	const line = "per --band legacy --mcs 0 --length 100 --packets 40 --snr "
	if got := mustRun[map[string]float64](t, line+"-6"); got["per"] != 1 || got["errors"] != 40 {
		t.Errorf("at -6 dB: %v", got)
	}
	sweep := mustRun[[]errorRate](t, line+"-4:2:2 --plot per.svg")
	if len(sweep) != 4 || sweep[1].PER < 0.1 || sweep[1].PER > 0.9 || sweep[3].PER != 0 {
		t.Errorf("sweep: %+v", sweep)
	}
	checkSVG(t, "per.svg", "legacy MCS 0, 100 octets")

	if _, err := run("curves --band legacy --packets 40 --output table --plot curves.svg"); err != nil {
		t.Fatal(err)
	}
	if table := string(read(t, "table")); strings.Count(table, "\nlegacy,20,") != 8 || !strings.Contains(table, "legacy,20,7,false,1000,17.") {
		t.Errorf("table:\n%s", table)
	}
	checkSVG(t, "curves.svg", "error curves")
}

func TestMistakesAreNamed(t *testing.T) {
	inFolder(t)
	mustRun[encoded](t, "encode --band s1g --mcs 1 psdu x.cf32")
	samples := read(t, "x.cf32")
	write(t, "half.cf32", samples[:len(samples)/2+3])
	write(t, "noise.cf32", samples[8000:])
	write(t, "nan.cf32", bytes.Repeat([]byte{0xff}, 80))
	write(t, "empty", nil)
	for line, want := range map[string]string{
		"decode --band s1g half.cf32 out":                  "half.cf32 is truncated",
		"decode --band s1g noise.cf32 out":                 "no frame found",
		"decode --band s1g empty out":                      "its 0 samples",
		"decode --band s1g nan.cf32 out":                   "sample 0 is not a number",
		"decode --band s1g --width 3 x.cf32 out":           "no channel of 3 MHz",
		"decode --band legacy x.cf32 out":                  "too few",
		"encode --band s1g --mcs 9 psdu out":               "MCS 9 at 2 MHz is excluded",
		"encode --band s1g --mcs 10 --width 1 psdu out":    "carries at most 511",
		"encode --band s1g --mcs 0 empty out":              "the PSDU is empty",
		"encode --band s1g --mcs 0 --steer psdu psdu out":  "beamforming report",
		"encode --band legacy --mcs 0 --stbc psdu out":     "--stbc is for s1g",
		"encode --band wifi --mcs 0 psdu out":              "no band is called",
		"per --band s1g --mcs 0 --snr 3:1:1":               "FROM:TO:STEP",
		"per --band s1g --mcs 0 --snr NaN":                 "out of range",
		"per --band s1g --mcs 0 --snr 3 --length 99999999": "octets",
	} {
		if _, err := run(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", line, err, want)
		}
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("a failed command left a file")
	}
}
