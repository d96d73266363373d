package datapath

import (
	"time"

	"wland/phyif"
)

// Traffic counts Ethernet frames. A super-frame that travels whole counts once.
type Traffic struct {
	TxPackets uint64 `json:"tx_packets"`
	TxBytes   uint64 `json:"tx_bytes"`
	RxPackets uint64 `json:"rx_packets"`
	RxBytes   uint64 `json:"rx_bytes"`
}

// Stats holds the totals of a data path.
type Stats struct {
	Traffic
	Relayed       uint64 `json:"relayed"`
	TxAggregates  uint64 `json:"tx_aggregates"` // VA-MSDU frames
	RxAggregates  uint64 `json:"rx_aggregates"`
	QueuedPackets uint64 `json:"queued_packets"`
	QueuedBytes   uint64 `json:"queued_bytes"`
	Drops         Drops  `json:"drops"`
}

// Drops counts what was dropped, by cause.
type Drops struct {
	// On the way to the air.

	Invalid       uint64 `json:"invalid"`         // not a frame, or offloads that do not fit it
	NoRoute       uint64 `json:"no_route"`        // no peer with an open port leads to the destination
	NoFourAddress uint64 `json:"no_four_address"` // a source address that three addresses cannot carry
	TooLong       uint64 `json:"too_long"`        // longer than the link's longest MSDU
	QueueFull     uint64 `json:"queue_full"`      // no room
	CoDel         uint64 `json:"codel"`           // dropped by CoDel
	Aged          uint64 `json:"aged"`            // held too long for a dozing peer
	Flushed       uint64 `json:"flushed"`         // queued for a peer that left
	Failed        uint64 `json:"failed"`          // frames and subframes that the radio gave up

	// On the way from it.

	Malformed     uint64 `json:"malformed"`
	Duplicate     uint64 `json:"duplicate"`
	UnknownPeer   uint64 `json:"unknown_peer"`  // from no peer
	NoAgreement   uint64 `json:"no_agreement"`  // VA-MSDUs with no agreement
	Skipped       uint64 `json:"skipped"`       // MSDUs that the sender gave up
	Incomplete    uint64 `json:"incomplete"`    // fragments that make no whole
	Overrun       uint64 `json:"overrun"`       // beyond the receive buffer
	Unprotected   uint64 `json:"unprotected"`   // plaintext on a protected link
	Undecryptable uint64 `json:"undecryptable"` // no key, or a bad MIC
	Replayed      uint64 `json:"replayed"`
	PortClosed    uint64 `json:"port_closed"`
	Misaddressed  uint64 `json:"misaddressed"` // a short header with a stale AID or stored address
	Spoofed       uint64 `json:"spoofed"`      // a source address that is not the sender's to use
	Isolated      uint64 `json:"isolated"`     // for another station, with isolation on
}

// PeerStats describes the link with one peer.
type PeerStats struct {
	Traffic
	// MCS is that of the data sent.
	MCS     phyif.MCS  `json:"mcs"`
	Rate    phyif.Mbps `json:"rate_mbps"`
	RxMCS   phyif.MCS  `json:"rx_mcs"`
	Signal  phyif.DBm  `json:"signal_dbm"`
	SNR     phyif.DB   `json:"snr_db"`
	Frames  uint64     `json:"tx_frames"`
	Retries uint64     `json:"tx_retries"`
	Failed  uint64     `json:"tx_failed"`
	// Loss is the recent share of frames and subframes lost on their first attempt.
	Loss          float64 `json:"loss"`
	QueuedPackets uint64  `json:"queued_packets"`
	QueuedBytes   uint64  `json:"queued_bytes"`
	// ShortHeaders counts the frames sent with a short header.
	ShortHeaders uint64 `json:"short_headers"`
	// BytesSaved is what short headers have saved.
	BytesSaved uint64 `json:"bytes_saved"`
	Dozing     bool   `json:"dozing"`
	// Streams is the number of spatial streams in use.
	Streams uint8 `json:"streams"`
	// Steered is whether they are beamformed.
	Steered bool `json:"steered"`
	// Soundings counts the peer's beamforming reports.
	Soundings uint64 `json:"soundings"`
	// Airtime is what the frames to the peer have taken, retries included.
	Airtime time.Duration `json:"-"`
	// LastHeard is when the peer last sent or acknowledged a frame.
	LastHeard phyif.Time `json:"-"`
	// Measured is when Signal and SNR were.
	Measured phyif.Time `json:"-"`
	// LastMissed is when a first attempt last failed.
	LastMissed phyif.Time `json:"-"`
	// Unanswered is whether traffic has been given up since the peer was last heard.
	Unanswered bool `json:"-"`
}

// answerLevel is how a peer's last acknowledgement arrived. Nothing else is heard
// from a peer that only receives.
type answerLevel struct {
	signal phyif.DBm
	snr    phyif.DB
	at     phyif.Time
}
