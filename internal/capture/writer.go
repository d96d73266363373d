// Package capture writes what passes on the air to pcapng files, with radiotap.
// Its subpackage reader reads them.
package capture

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"time"

	"wland/internal/radiotap"
)

var le = binary.LittleEndian

const (
	// snapLength is the longest packet that Wireshark reads.
	snapLength = 256 << 10
	// batchSize is how many octets may wait for a Flush.
	batchSize = 256 << 10
)

// Writer writes a pcapng stream. After a failure, such as a full disk, it cuts
// a file back to its last whole frame, and counts the frames that follow. It
// belongs to one goroutine.
//
// It does not use gopacket's writer, which splits blocks across writes, and
// would bring the tables of every protocol into the daemon.
type Writer struct {
	// Epoch is the wall-clock time of the instant 0 of a medium or a radio. Left
	// zero it is 1970, so that a simulation always gives the same file.
	Epoch time.Time
	// Failed, if set, is called once, with the first failure.
	Failed func(error)

	out     io.Writer
	pending []byte // whole blocks
	written int64
	lost    uint64
	err     error
}

// Create starts a capture in a file, which only its owner can read.
func Create(path string) (*Writer, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, fmt.Errorf("capture: %w", err)
	}
	w := NewWriter(f)
	if w.Flush() != nil {
		return nil, w.Close()
	}
	return w, nil
}

// The block types of pcapng (draft-ietf-opsawg-pcapng, section 4).
const (
	sectionHeader        = 0x0a0d0d0a
	interfaceDescription = 1
	enhancedPacket       = 6
)

// NewWriter starts a capture on a stream.
func NewWriter(out io.Writer) *Writer {
	const (
		byteOrder, version1, unknownLength = 0x1a2b3c4d, 1, 0xffffffff
		linkRadiotap                       = 127
		resolution, nanoseconds, end       = 9 | 1<<16, 9, 0 // if_tsresol, one octet long
	)
	w := &Writer{out: out}
	w.finish(w.begin(sectionHeader, byteOrder, version1, unknownLength, unknownLength))
	w.finish(w.begin(interfaceDescription, linkRadiotap, snapLength, resolution, nanoseconds, end))
	return w
}

// begin starts a block with the given words, and returns where it starts.
func (w *Writer) begin(blockType uint32, words ...uint32) int {
	start := len(w.pending)
	w.pending = le.AppendUint32(le.AppendUint32(w.pending, blockType), 0)
	for _, word := range words {
		w.pending = le.AppendUint32(w.pending, word)
	}
	return start
}

// finish pads a block, and gives it its length at both ends.
func (w *Writer) finish(start int) {
	w.pending = append(w.pending, make([]byte, -len(w.pending)&3)...)
	length := uint32(len(w.pending) - start + 4)
	le.PutUint32(w.pending[start+4:], length)
	w.pending = le.AppendUint32(w.pending, length)
}

// Write adds a frame, seen at the given time after Epoch.
func (w *Writer) Write(at time.Duration, h *radiotap.Header, frame []byte) {
	if w.err != nil {
		w.lost++
		return
	}
	if !w.Epoch.IsZero() {
		at += time.Duration(w.Epoch.UnixNano())
	}
	start := w.begin(enhancedPacket, 0, uint32(at>>32), uint32(at), 0, 0)
	packet := len(w.pending)
	w.pending = h.Append(w.pending)
	headerLen := len(w.pending) - packet
	w.pending = append(w.pending, frame[:min(len(frame), snapLength-headerLen)]...)
	le.PutUint32(w.pending[packet-8:], uint32(len(w.pending)-packet))
	le.PutUint32(w.pending[packet-4:], uint32(headerLen+len(frame)))
	w.finish(start)
	if len(w.pending) >= batchSize {
		_ = w.Flush() // Failed and Close report it
	}
}

// Flush writes out the frames that wait, and returns the first failure so far.
// It is cheap when none wait.
func (w *Writer) Flush() error {
	if w.err != nil || len(w.pending) == 0 {
		return w.err
	}
	n, err := w.out.Write(w.pending)
	if err != nil {
		w.fail(n, err)
	}
	w.written += int64(n)
	w.pending = w.pending[:0]
	return w.err
}

// fail keeps the whole blocks among the n octets of pending that were written.
func (w *Writer) fail(n int, err error) {
	whole := 0
	for offset := 0; offset < len(w.pending); {
		isPacket := le.Uint32(w.pending[offset:]) == enhancedPacket
		if offset += int(le.Uint32(w.pending[offset+4:])); offset <= n {
			whole = offset
		} else if isPacket {
			w.lost++
		}
	}
	if f, ok := w.out.(interface{ Truncate(int64) error }); ok {
		_ = f.Truncate(w.written + int64(whole)) // a pipe cannot be cut
	}
	w.err = fmt.Errorf("capture: %w", err)
	if w.Failed != nil {
		w.Failed(w.err)
	}
}

// Close flushes, and closes the stream if it can be closed. After a failure, its
// error says how many frames are missing.
func (w *Writer) Close() error {
	err := w.Flush()
	if err != nil && w.lost > 0 {
		err = fmt.Errorf("%w; its last %d frames are missing", err, w.lost)
	}
	if closer, ok := w.out.(io.Closer); ok {
		return cmp.Or(err, closer.Close())
	}
	return err
}
