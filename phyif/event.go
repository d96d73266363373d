package phyif

import (
	"time"
)

// Event is a report from a lower MAC. All are pointers to structs of this
// package.
type Event interface{ event() }

// State says that the radio has come or gone. The first event is always one.
// Either way the lower MAC has lost all that it was told, and a radio that is
// down drops commands.
type State struct {
	Up     bool
	Reason string // why it is down, for people
}

// Received is a frame for this station or for a group, without its FCS. The
// lower MAC has acknowledged it, and keeps to itself the control frames that it
// handles. Of one sweep of DMG Beacons it passes on only the best, whose Signal leaves
// out the gain of a beam that it arrived through.
type Received struct {
	Vector RxVector
	// Damaged marks the subframes of a VA-MSDU that failed their SFCS.
	Damaged SubframeSet
	// Promised says that the short ACK for it had More Data set.
	Promised bool
	Frame    []byte
}

// TxResult is how a Transmit ended.
type TxResult uint8

// The results of a Transmit.
const (
	// TxDone means acknowledged in full, or sent if no answer was due.
	TxDone TxResult = iota
	// TxFailed means that the retries ran out.
	TxFailed
	// TxFlushed means dropped unfinished, because its peer was removed.
	TxFlushed
	// TxRefused means never sent: invalid, or the lower MAC had no room.
	TxRefused
)

// TxStatus reports the end of a Transmit.
type TxStatus struct {
	ID     TxID
	Result TxResult
	// Attempts counts the times that the frame, or a part of it, was sent.
	Attempts uint8
	// FirstLost marks the subframes that the first attempt failed to deliver,
	// and Lost those that were given up. Any other frame is one subframe.
	FirstLost, Lost SubframeSet
	// Airtime is the time on the air of all attempts.
	Airtime time.Duration
	// SNR is that of the last answer, if there was one.
	SNR DB
	// Signal is that answer's too, or 0 if the radio cannot tell.
	Signal DBm
	// RXBuffer is the receiver's RX Buffer Size from its last Aggregation-ACK.
	RXBuffer uint16
	// MoreData is that bit of the short ACK that answered it.
	MoreData bool
	// Sent is when the last attempt began.
	Sent TSF
}

// BeaconSent tells an AP that a TBTT has passed, even if a window kept it from
// sending the beacon, so that it can prepare the next one.
type BeaconSent struct {
	TBTT TSF
}

// Trained reports the end of beamforming, whichever side started it.
type Trained struct {
	Peer   Addr
	Method Training
	// Requested is whether this answers a Train command.
	Requested bool
	// OK is false if training timed out; the fields below are then unset.
	OK bool
	// TxSector and RxSector are this station's, and PeerSector is the peer's
	// transmit sector: QuasiOmni if Short SSW packets have left that unknown.
	TxSector, RxSector, PeerSector Sector
	SNR                            DB
	Airtime                        time.Duration
}

// Measured reports one span of a Measure window.
type Measured struct {
	Channel  Channel
	Start    TSF
	Duration time.Duration
	// Busy is for how long carrier sense held the channel busy.
	Busy time.Duration
	// Peak is the highest power seen, noise included.
	Peak DBm
	// Heard lists the transmitters of the frames decoded, up to MaxHeard.
	Heard []Addr
}

// MaxHeard bounds Measured.Heard.
const MaxHeard = 16

// Counters holds a lower MAC's totals since the last Reset.
type Counters struct {
	Elapsed     time.Duration
	TxTime      time.Duration
	RxTime      time.Duration // receiving frames for this station
	BusyTime    time.Duration // the medium was busy with other stations' frames
	DozeTime    time.Duration // the radio was off
	TxFrames    uint64
	Retries     uint64
	RxFrames    uint64
	RxDamaged   uint64 // frames that failed their FCS or HCS
	RxOverruns  uint64 // frames left unanswered because the upper MAC was behind
	Malformed   uint64 // frames and commands that made no sense
	Allocations AllocationCounters
	// Lag is how far a software medium runs behind the wall clock.
	Lag time.Duration
}

func (*State) event()      {}
func (*Received) event()   {}
func (*TxStatus) event()   {}
func (*BeaconSent) event() {}
func (*Trained) event()    {}
func (*Measured) event()   {}
func (*Counters) event()   {}
