package phyif

import "math"

// Doze turns a member's radio off until its TSF reads Until; 0 keeps it on. A
// radio that dozes still wakes to send what is queued, when its schedule lets
// it, and then stays on while its AP has said that a frame is coming.
//
// A radio that cannot doze ignores the command.
type Doze struct {
	Until TSF
}

// Indefinitely is the Until of a doze that only another Doze ends.
const Indefinitely TSF = math.MaxInt64

// SetBuffered tells an s1g AP's lower MAC whether frames are held for a peer, so
// that it can answer at once with More Data (802.11ah framework, R.4.1.B).
type SetBuffered struct {
	Peer     Addr
	Buffered bool
}

func (*Doze) command()        {}
func (*SetBuffered) command() {}
