package wire

import (
	"time"

	"wland/phyif"
)

// toMedium lists what a daemon may send. A message's type code is its place here.
var toMedium = []Message{
	(*Probe)(nil),
	(*Given)(nil),
	(*phyif.Reset)(nil),
	(*phyif.Tune)(nil),
	(*phyif.SetBSS)(nil),
	(*phyif.SetBeacon)(nil),
	(*phyif.SetPeer)(nil),
	(*phyif.RemovePeer)(nil),
	(*phyif.SetAggregation)(nil),
	(*phyif.SetSchedule)(nil),
	(*phyif.Transmit)(nil),
	(*phyif.Train)(nil),
	(*phyif.ReadCounters)(nil),
	(*phyif.Doze)(nil),
	(*phyif.SetBuffered)(nil),
	(*phyif.SetSpatial)(nil),
	(*phyif.SetBeamforming)(nil),
	(*phyif.SetAnnounce)(nil),
	(*phyif.SetHandOver)(nil),
	(*phyif.SetNotification)(nil),
	(*phyif.AdvanceTSF)(nil),
	(*phyif.SetListening)(nil),
}

// toDaemon lists what the medium may send.
var toDaemon = []Message{
	(*Clock)(nil),
	(*Antenna)(nil),
	(*phyif.State)(nil),
	(*phyif.Received)(nil),
	(*phyif.TxStatus)(nil),
	(*phyif.BeaconSent)(nil),
	(*phyif.Trained)(nil),
	(*phyif.Measured)(nil),
	(*phyif.Counters)(nil),
	(*phyif.Announced)(nil),
	(*phyif.Interfered)(nil),
	(*phyif.Sounded)(nil),
}

// Probe asks a silent medium for a Clock, as a sign of life.
type Probe struct{}

// Given says when the command after it was given, on the host's monotonic clock.
// It is sent only through shared memory, which shows that the host is the same.
type Given struct {
	At time.Duration
}

// Clock tells a daemon how much time the medium has given up, because it could
// not keep pace, since the last Clock.
type Clock struct {
	Slip time.Duration
}

// Antenna describes the daemon's radio. It comes before the first State.
type Antenna struct {
	Abilities phyif.Abilities
}
