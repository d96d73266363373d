package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"wland/phyif"
	"wland/sme"
)

// busyBoard has 40 stations, of which the nth has sent n Mb/s for two seconds.
func busyBoard() *dashboard {
	var board dashboard
	for seconds := range uint64(3) {
		s := &sample{Time: time.Unix(int64(seconds), 0), Stats: new(sme.Stats), Status: &sme.Status{
			Interface: "wlan0", State: sme.StateRunning, BSSID: apAddr, SSID: "\x1b[2J", Airtime: sme.Airtime{Tx: 0.5, Others: 0.25},
		}}
		for n := range uint64(40) {
			p := sme.PeerInfo{Address: phyif.Addr{2, 5: byte(n + 1)}, Authorized: true}
			p.RxBytes = seconds * (n + 1) * 125_000
			s.Stations, s.Stats.RxBytes = append(s.Stations, p), s.Stats.RxBytes+p.RxBytes
		}
		s.Stats.Drops.QueueFull = 7 * seconds
		board.add(s)
	}
	board.note("the last event")
	return &board
}

func TestTopPage(t *testing.T) {
	page := busyBoard().page(80, 24)
	for _, want := range []string{"820.0 Mb/s", "queue full 7/s", "██████████░░░░░·····", "40.0 Mb/s", " more\n", "the last event"} {
		if !strings.Contains(page, want) {
			t.Errorf("no %q", want)
		}
	}
	if strings.Count(page, "\n") != 24 || strings.Contains(page, "\x1b") || strings.Contains(page, " 1.0 Mb/s") || t.Failed() {
		t.Errorf("the page should fill 24 rows, with the busiest stations and no escapes:\n%s", page)
	}
	busyBoard().page(1, 1) // must not panic
}

func TestTopOnATerminal(t *testing.T) {
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("needs a pseudo-terminal: ", err)
	}
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	fd := int(master.Fd())
	check(unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	check(unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 2, Col: 6}))
	n, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	check(err)
	tty, err := os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	t.Setenv("TERM", "xterm")

	s, quit := &screen{out: tty}, make(chan struct{})
	restore := s.takeOver(tty, func() { close(quit) })
	check(s.show(func(int, int) string { return "1234567\n東京都\nhidden\n" }))
	_, err = master.WriteString("q")
	check(err)
	<-quit
	restore()
	modes, err := unix.IoctlGetTermios(int(tty.Fd()), unix.TCGETS)
	check(err)
	check(tty.Close())

	got, _ := io.ReadAll(master) // it ends with EIO
	want := enterScreen + cursorHome + "12345" + clearLine + "\r\n東京" + clearLine + clearBelow + leaveScreen
	if string(got) != want || modes.Lflag&unix.ECHO == 0 {
		t.Errorf("got %q, with modes %#x", got, modes.Lflag)
	}
	check(master.Close())
}
