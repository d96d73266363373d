package phyif

// Command is an instruction to a lower MAC. All are pointers to structs of
// this package.
type Command interface{ command() }

// Reset returns the lower MAC to its first state, with the given identity:
// not tuned, in no BSS, and with no peers, beacon, schedule or queued frames.
type Reset struct {
	Addr Addr
	Band BandID
	// Power is the transmit power; 0 takes the band's usual one.
	Power DBm
	// Sensor gives an s1g station the highest priority of access.
	Sensor bool
	// Antennas is how many an s1g station has, up to 4; 0 stands for 1.
	Antennas uint8
}

// Tune selects the channel that the radio rests on. Queued frames stay queued.
type Tune struct {
	Channel Channel
}

// SetBSS says which BSS the station belongs to, or is joining. A BSSID equal to
// the station's own address makes it the AP; a zero one leaves the BSS.
//
// A member follows the TSF and the beacon header interval of its AP's beacons.
type SetBSS struct {
	BSSID Addr
	AID   AID // 0 for the AP, and before association
	// TSF, if set, is about what the BSS's clock reads. A short beacon has only
	// the low half of it.
	TSF TSF
}

// SetBeacon gives an AP's lower MAC the beacon to send at each TBTT from now
// on: whenever the TSF is a multiple of Interval. It fills in the timestamp. A
// DMG Beacon is repeated through every sector, and followed by the A-BFT that
// it announces, which in a short interval may be given fewer slots. A zero
// Interval stops beacons.
//
// A Beacon with a Quasi-omni Operation element is repeated in every direction. Of
// that element the lower MAC takes only the length of a DA-CP, the two Current
// Numbers as limits, and the DR-CP's Start as the length of the CFP.
type SetBeacon struct {
	Interval TU
	Frame    []byte
}

// SetPeer adds or updates what the lower MAC knows of another station. The
// sectors that it has trained with the peer are kept.
type SetPeer struct {
	Addr Addr
	AID  AID
}

// RemovePeer forgets a station. Frames still queued for it end as TxFlushed. An AP
// may keep its beams, as it does those of a station that has yet to associate.
type RemovePeer struct {
	Addr Addr
}

// SetAggregation tells the lower MAC of a VA-MSDU agreement, so that it answers
// with Aggregation-ACKs (802.11ad mmWave proposal, 9.7j).
type SetAggregation struct {
	Peer Addr
	TID  TID
	// Active is false when the agreement ends.
	Active bool
	// TwoWay lets an Aggregation-ACK travel on reverse data.
	TwoWay bool
	// Buffers is the receive buffer allocated to the peer, in the units of the
	// RX Buffer Size field. The lower MAC advertises what is left of it after
	// the subframes that the upper MAC has yet to take.
	Buffers uint16
}

// TxID pairs a Transmit with its TxStatus. The upper MAC chooses it.
type TxID uint32

// Transmit queues one frame. The lower MAC contends for the medium, steers to
// the receiver, fills in Duration, Retry and the FCS, waits for the answer that
// the frame's address and ack policy call for, and retries. Of a VA-MSDU it
// repeats only the subframes that were lost, and it ends one VA-MSDU before it
// starts the next for the same receiver and TID.
//
// Frames for one receiver and access category leave in order. A receiver that
// cannot be served now does not hold up the others.
type Transmit struct {
	ID       TxID
	Receiver Addr // given here because a short header does not hold it
	Category AccessCategory
	Vector   TxVector
	// Fallback is the lowest MCS that the radio may step down to: for retries, and
	// when the receiver's signal falls while the frame waits.
	Fallback MCS
	// Steered asks for beamforming, on s1g: see SetSpatial.
	Steered bool
	Frame   []byte
	// Patient lets the pause before a retry grow to the band's CWMax, in any access
	// category. Stations that cannot hear each other need that to fall out of step:
	// the whole window of voice is shorter than one slow frame.
	Patient bool
}

// ReadCounters asks for a Counters event.
type ReadCounters struct{}

func (*Reset) command()          {}
func (*Tune) command()           {}
func (*SetBSS) command()         {}
func (*SetBeacon) command()      {}
func (*SetPeer) command()        {}
func (*RemovePeer) command()     {}
func (*SetAggregation) command() {}
func (*Transmit) command()       {}
func (*Train) command()          {}
func (*ReadCounters) command()   {}
