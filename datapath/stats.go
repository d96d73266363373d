package datapath

import "wland/phyif"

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
	Invalid   uint64 `json:"invalid"`    // not a frame, or offloads that do not fit it
	NoRoute   uint64 `json:"no_route"`   // no peer with an open port leads to the destination
	Foreign   uint64 `json:"foreign"`    // a source address that three addresses cannot carry
	TooLong   uint64 `json:"too_long"`   // longer than the link's longest MSDU
	QueueFull uint64 `json:"queue_full"` // no room
	Delayed   uint64 `json:"delayed"`    // dropped by CoDel
	Aged      uint64 `json:"aged"`       // held too long for a dozing peer
	Flushed   uint64 `json:"flushed"`    // queued for a peer that left
	Failed    uint64 `json:"failed"`     // frames and subframes that the radio gave up

	// On the way from it.
	Malformed     uint64 `json:"malformed"`
	Duplicate     uint64 `json:"duplicate"`
	Stranger      uint64 `json:"stranger"`      // from no peer
	Orphan        uint64 `json:"orphan"`        // VA-MSDUs with no agreement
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
	AirtimeMicros uint64  `json:"tx_airtime_us"`
	QueuedPackets uint64  `json:"queued_packets"`
	QueuedBytes   uint64  `json:"queued_bytes"`
	// ShortHeaders counts the frames sent with one, and OctetsSaved what that saved.
	ShortHeaders uint64 `json:"short_headers"`
	OctetsSaved  uint64 `json:"octets_saved"`
	Dozing       bool   `json:"dozing"`
	// Streams is the number of spatial streams in use. Steered says whether they
	// are beamformed, by the reports that Soundings counts.
	Streams   uint8  `json:"streams"`
	Steered   bool   `json:"steered"`
	Soundings uint64 `json:"soundings"`
	// LastHeard is when the peer last sent or acknowledged a frame.
	LastHeard phyif.Time `json:"-"`
}
