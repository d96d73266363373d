package sme

import (
	"wland/datapath"
	"wland/phyif"
)

// Fault is a cause of lost traffic, or of a link that is down, that holds now or
// did just before.
type Fault struct {
	Cause Cause `json:"cause"`
	// Count is that of the packets, links, attempts or seconds since the fault began.
	Count uint64 `json:"count"`
	// Peer is the station that it last concerned, if that is known.
	Peer phyif.Addr `json:"peer,omitzero"`
	// Age is the time since it last happened.
	Age Duration `json:"age"`
	// Detail is for people.
	Detail string `json:"detail"`
}

// Cause names a kind of fault. It is a [datapath.LossCause], or one of those below.
type Cause string

// The causes of a link that is down, or carries nothing.
const (
	CauseLinkLost        Cause = "link-lost"
	CauseJoinFailed      Cause = "join-failed"
	CauseWrongPassphrase Cause = "wrong-passphrase"
	CauseNoNetwork       Cause = "no-network"
	CauseStalled         Cause = "stalled"
)

// FaultStats counts each cause of fault. Those of lost traffic count packets, and
// Stalled counts seconds.
type FaultStats struct {
	LinkLost        uint64 `json:"link_lost"`
	JoinFailed      uint64 `json:"join_failed"`
	WrongPassphrase uint64 `json:"wrong_passphrase"`
	NoNetwork       uint64 `json:"no_network"`
	Stalled         uint64 `json:"stalled"`
	Unacknowledged  uint64 `json:"unacknowledged"`
	QueueFull       uint64 `json:"queue_full"`
	CoDel           uint64 `json:"codel"`
	Aged            uint64 `json:"aged"`
	Flushed         uint64 `json:"flushed"`
	NoRoute         uint64 `json:"no_route"`
	TooLong         uint64 `json:"too_long"`
	NoFourAddress   uint64 `json:"no_four_address"`
	Isolated        uint64 `json:"isolated"`
	Skipped         uint64 `json:"skipped"`
	Undecryptable   uint64 `json:"undecryptable"`
	Unexpected      uint64 `json:"unexpected"`
	Overrun         uint64 `json:"overrun"`
	TCPPacing       uint64 `json:"tcp_pacing"`
}

// faultKind ties a cause to its counter and, for lost traffic, its explanation.
type faultKind struct {
	cause   Cause
	counter *uint64
	why     string
}

// kinds lists the causes in the order that a status shows them.
func (s *FaultStats) kinds() [19]faultKind {
	return [...]faultKind{
		{CauseLinkLost, &s.LinkLost, ""},
		{CauseJoinFailed, &s.JoinFailed, ""},
		{CauseWrongPassphrase, &s.WrongPassphrase, ""},
		{CauseNoNetwork, &s.NoNetwork, ""},
		{CauseStalled, &s.Stalled, ""},
		{Cause(datapath.LossUnacknowledged), &s.Unacknowledged, "the peer did not acknowledge, and the radio gave up"},
		{Cause(datapath.LossQueueFull), &s.QueueFull, "a queue overflowed, as more is offered than the link carries"},
		{Cause(datapath.LossCoDel), &s.CoDel, "too long a wait in a queue, as more is offered than the link carries"},
		{Cause(datapath.LossAged), &s.Aged, "not fetched in time by a dozing peer"},
		{Cause(datapath.LossFlushed), &s.Flushed, "still queued when the link ended"},
		{Cause(datapath.LossNoRoute), &s.NoRoute, "no link to the destination is up"},
		{Cause(datapath.LossTooLong), &s.TooLong, "longer than the link carries"},
		{Cause(datapath.LossNoFourAddress), &s.NoFourAddress, "from another host, and the link lacks four_address"},
		{Cause(datapath.LossIsolated), &s.Isolated, "for another station, and isolate is on"},
		{Cause(datapath.LossSkipped), &s.Skipped, "given up by the peer's radio"},
		{Cause(datapath.LossUndecryptable), &s.Undecryptable, "decryption or its checks failed"},
		{Cause(datapath.LossUnexpected), &s.Unexpected, "the sender has no association, keys or VA-MSDU agreement here"},
		{Cause(datapath.LossOverrun), &s.Overrun, "the receive buffer had no room"},
		{Cause(datapath.LossTCPPacing), &s.TCPPacing, "dropped to slow a TCP sender, as is usual on a full link"},
	}
}

// Causes returns every cause of fault.
func Causes() []Cause {
	var causes []Cause
	for _, kind := range new(FaultStats).kinds() {
		causes = append(causes, kind.cause)
	}
	return causes
}
