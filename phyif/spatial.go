package phyif

// SetSpatial tells an s1g lower MAC how a peer can be sounded. The MAC sounds it
// before the first Transmit that is Steered, and again as it sees fit.
type SetSpatial struct {
	Peer Addr
	// Streams is the most that the peer receives; 0 if it cannot be sounded.
	Streams uint8
	// MultiUser lets an AP put the peer's frames in one PPDU with another's.
	MultiUser bool
}

// Sounded reports a peer's answer to sounding (802.11ah framework, R.3.5.A).
type Sounded struct {
	Peer Addr
	// Heard is the SNR of the answer at one antenna.
	Heard DB
	// SNR is what the peer would have on each stream if one, two or more were
	// steered to it.
	SNR []DB
}

func (*SetSpatial) command() {}
func (*Sounded) event()      {}
