package daemon

import (
	"bufio"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// usage is the processor time that had been spent at one instant.
type usage struct {
	at  time.Time
	own time.Duration
	// The machine's, in clock ticks. Both are 0 where /proc/stat is hidden.
	busy, total uint64
}

func readUsage() usage {
	u := usage{at: time.Now()}
	var own unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &own) == nil {
		u.own = time.Duration(own.Utime.Nano() + own.Stime.Nano())
	}
	if file, err := os.Open("/proc/stat"); err == nil {
		line, _ := bufio.NewReader(file).ReadString('\n') // a short line counts for less
		u.busy, u.total = parseTicks(line)
		_ = file.Close()
	}
	return u
}

// parseTicks reads the first line of /proc/stat: see proc_stat(5).
func parseTicks(line string) (busy, total uint64) {
	const idle, waitingForIO, guest = 4, 5, 9 // guests are within the earlier columns
	for column, word := range strings.Fields(line) {
		ticks, err := strconv.ParseUint(word, 10, 64)
		if err != nil || column >= guest {
			continue
		}
		if total += ticks; column != idle && column != waitingForIO {
			busy += ticks
		}
	}
	return busy, total
}

// loadSince returns how near the host came to running out of processor time:
// the busy share of all its processors, or of the one that the loop can use.
func (u usage) loadSince(earlier usage) (load float64) {
	if span := u.at.Sub(earlier.at); span > 0 {
		load = float64(u.own-earlier.own) / float64(span)
	}
	if u.total > earlier.total && u.busy > earlier.busy {
		load = max(load, float64(u.busy-earlier.busy)/float64(u.total-earlier.total))
	}
	return min(load, 1)
}

// newLoadMeter returns an [sme.Environment]'s Load.
func newLoadMeter() func() float64 {
	last := readUsage()
	return func() float64 {
		earlier := last
		last = readUsage()
		return last.loadSince(earlier)
	}
}
