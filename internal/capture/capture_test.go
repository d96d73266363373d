package capture_test

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"wland/internal/capture"
	"wland/internal/capture/reader"
	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/internal/testenv"
	"wland/phyif"
	"wland/phyif/softphy"
)

func transmission(band phyif.BandID, v phyif.TxVector, payload int) *softphy.Transmission {
	h := frame.Header{Kind: frame.KindQoSNull, RA: frame.Addr{2, 1}, TA: frame.Addr{2, 2}}
	return &softphy.Transmission{
		Start: 1_000_000_007, End: 1_000_005_007, Sender: "sta", Band: band, Channel: band.Band().Channels[0], Vector: v, Sector: 5,
		Frame: frame.AppendFCS(append(h.Append(nil), make([]byte, payload)...)),
	}
}

func readAll(t *testing.T, data []byte) (frames []reader.Frame) {
	t.Helper()
	for f, err := range reader.Frames(bytes.NewReader(data)) {
		if err != nil || f.Err != nil {
			t.Fatal(err, f.Err)
		}
		frames = append(frames, f)
	}
	return frames
}

func TestTsharkKnowsEachBand(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	path := filepath.Join(t.TempDir(), "air.pcapng")
	w, err := capture.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	w.Transmission(transmission(phyif.DMG, phyif.TxVector{MCS: 12}, 0))
	w.Transmission(transmission(phyif.Legacy, phyif.TxVector{MCS: 7}, 0))
	w.Transmission(transmission(phyif.S1G, phyif.TxVector{MCS: 7, Width: 2}, 0))
	ndp := transmission(phyif.S1G, phyif.TxVector{Width: 2, NDP: phyif.NDPControl}, 0)
	ndp.Frame = []byte{2, 0, 0, 0, 0}
	w.Transmission(ndp)
	w.Transmission(transmission(phyif.DMG, phyif.TxVector{MCS: 12}, 300_000))
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	args := []string{"-r", path, "-o", "wlan.check_checksum:TRUE", "-T", "fields", "-E", "separator=,"}
	for _, field := range strings.Fields(`frame.time_epoch wlan_radio.phy radiotap.channel.freq radiotap.datarate
		radiotap.s1g.mcs radiotap.s1g.ndp.type wlan.fcs.status _ws.malformed`) {
		args = append(args, "-e", field)
	}
	got, err := exec.CommandContext(t.Context(), tshark, args...).Output()
	const want = `1.000000007,9,60480,,,,1,
1.000000007,6,2412,54,,,1,
1.000000007,10,903,,7,,1,
1.000000007,,903,,,0x0000000000000002,,
1.000000007,9,60480,,,,,
`
	if err != nil || string(got) != want {
		t.Errorf("tshark: %v\n%s\nwant\n%s", err, got, want)
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	short, long := transmission(phyif.DMG, phyif.TxVector{MCS: 9}, 3), transmission(phyif.MMWave, phyif.TxVector{MCS: 1}, 300_000)
	w.Transmission(short)
	w.Transmission(long)
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	frames := readAll(t, file.Bytes())
	want := radiotap.Wland{Band: phyif.DMG, MCS: 9, Width: 2160, Center: 60_480_000, Airtime: 5 * time.Microsecond, Sector: 5, Sender: "sta"}
	if f := frames[0]; f.Radio.Wland != want || f.BadFCS || !bytes.Equal(frame.AppendFCS(f.Data), short.Frame) || f.Time.UnixNano() != 1_000_000_007 {
		t.Errorf("read %+v", f)
	}
	if f := frames[1]; f.Length != len(long.Frame)-frame.FCSLen || len(f.Data) >= f.Length || f.BadFCS {
		t.Errorf("a frame beyond the snap length has %d of %d octets, bad FCS %v", len(f.Data), f.Length, f.BadFCS)
	}
	if allocations := testing.AllocsPerRun(100, func() { w.Transmission(short) }); allocations > 0 {
		t.Errorf("%v allocations a frame", allocations)
	}
}

// smallDisk is a file with room for 1000 octets.
type smallDisk struct{ data []byte }

func (d *smallDisk) Write(b []byte) (int, error) {
	n := min(len(b), 1000-len(d.data))
	if d.data = append(d.data, b[:n]...); n < len(b) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

func (d *smallDisk) Truncate(size int64) error {
	d.data = d.data[:size]
	return nil
}

func TestFullDiskLeavesAWholeFileAndACount(t *testing.T) {
	disk, failures := &smallDisk{}, 0
	w := capture.NewWriter(disk)
	w.Failed = func(error) { failures++ }
	for i := range 20 {
		if w.Transmission(transmission(phyif.DMG, phyif.TxVector{}, 100)); i%3 == 0 {
			_ = w.Flush()
		}
	}
	err := w.Close()
	if kept := len(readAll(t, disk.data)); kept != 4 || failures != 1 || !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "16 frames") {
		t.Errorf("kept %d frames, with %d reports and the error %v", kept, failures, err)
	}
}

// radio delivers one frame at each Poll.
type radio struct {
	phyif.Device
	submitted int
}

func (r *radio) Now() phyif.Time      { return 5 }
func (r *radio) Submit(phyif.Command) { r.submitted++ }
func (r *radio) Flush()               {}
func (r *radio) Poll(deliver func(phyif.Event)) {
	deliver(&phyif.Received{Frame: []byte("in"), Vector: phyif.RxVector{Signal: -50, SNR: 21}})
}

func TestDeviceCapturesBothDirections(t *testing.T) {
	var file bytes.Buffer
	inner, delivered := &radio{}, 0
	d := capture.NewWriter(&file).Device(inner)
	d.Submit(&phyif.Reset{Band: phyif.DMG})
	d.Submit(&phyif.Tune{Channel: phyif.DMG.Band().Channels[0]})
	d.Submit(&phyif.Transmit{Frame: []byte("out")})
	d.Poll(func(phyif.Event) { delivered++ })
	d.Flush()
	frames := readAll(t, file.Bytes())
	if inner.submitted != 3 || delivered != 1 || len(frames) != 2 {
		t.Fatalf("%d submitted, %d delivered, %d captured", inner.submitted, delivered, len(frames))
	}
	if out, in := frames[0], frames[1]; string(out.Data) != "out" || out.Radio.Frequency != 60480 || string(in.Data) != "in" || in.Radio.Noise != -71 {
		t.Errorf("captured %+v", frames)
	}
}

func TestReadsOtherPeoplesCaptures(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	for _, name := range []string{"s1g-beacon.pcap", "wpa-Induction.pcap", "wpa3.pcapng"} {
		path := testenv.Data(t, "captures/"+name)
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		good := 0
		for _, f := range readAll(t, data) {
			if f.Radio.Present.Has(radiotap.FieldChannel) && !f.BadFCS {
				good++
			}
		}
		out, err := exec.CommandContext(t.Context(), tshark, "-r", path, "-o", "wlan.check_checksum:TRUE",
			"-Y", "radiotap.channel.freq && wlan.fc.version <= 1 && wlan.fc.type && !(wlan.fcs.status == 0)").Output()
		if want := bytes.Count(out, []byte("\n")); err != nil || good != want {
			t.Errorf("%s: %d good frames, and tshark finds %d (%v)", name, good, want, err)
		}
	}
}

func FuzzFrames(f *testing.F) {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	w.Transmission(transmission(phyif.S1G, phyif.TxVector{}, 1))
	_ = w.Flush()
	f.Add(file.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		for f, err := range reader.Frames(bytes.NewReader(data)) {
			if err == nil && len(f.Data) > f.Length {
				t.Fatalf("%d octets of %d", len(f.Data), f.Length)
			}
		}
	})
}
