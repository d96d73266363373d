package frame

import "fmt"

// Status is a Status Code field (802.11-2020, 9.4.1.9).
type Status uint16

// The status codes in use.
const (
	StatusSuccess              Status = 0
	StatusUnspecified          Status = 1
	StatusDenied               Status = 12
	StatusUnsupportedAlgorithm Status = 13
	StatusBadSequence          Status = 14
	StatusChallengeFailure     Status = 15
	StatusTooManyStations      Status = 17
	StatusRefusedTemporarily   Status = 30
	StatusMFPViolation         Status = 31
	StatusNoBandwidth          Status = 33
	StatusDeclined             Status = 37
	StatusInvalidParameters    Status = 38
	StatusInvalidElement       Status = 40
	StatusInvalidGroupCipher   Status = 41
	StatusInvalidPairwise      Status = 42
	StatusInvalidAKM           Status = 43
	StatusInvalidPMKID         Status = 53
	StatusTokenRequired        Status = 76
	StatusUnsupportedGroup     Status = 77
	StatusNoNotificationPeriod Status = 116
	StatusNoChannelSplitting   Status = 117
	StatusHashToElement        Status = 126
)

var statusNames = map[Status]string{
	StatusSuccess:              "success",
	StatusUnspecified:          "unspecified failure",
	StatusDenied:               "denied",
	StatusUnsupportedAlgorithm: "authentication algorithm not supported",
	StatusBadSequence:          "authentication frame out of sequence",
	StatusChallengeFailure:     "challenge failure",
	StatusTooManyStations:      "no room for more stations",
	StatusRefusedTemporarily:   "refused for now",
	StatusMFPViolation:         "management frame protection policy violated",
	StatusNoBandwidth:          "not enough bandwidth",
	StatusDeclined:             "request declined",
	StatusInvalidParameters:    "invalid parameters",
	StatusInvalidElement:       "invalid element",
	StatusInvalidGroupCipher:   "invalid group cipher",
	StatusInvalidPairwise:      "invalid pairwise cipher",
	StatusInvalidAKM:           "invalid key management suite",
	StatusInvalidPMKID:         "invalid PMKID",
	StatusTokenRequired:        "anti-clogging token required",
	StatusUnsupportedGroup:     "group not supported",
	StatusNoNotificationPeriod: "notification period refused",
	StatusNoChannelSplitting:   "channel splitting refused",
	StatusHashToElement:        "SAE hash-to-element",
}

func (s Status) String() string { return describe("status", s, statusNames) }

// Reason is a Reason Code field (802.11-2020, 9.4.1.7).
type Reason uint16

// The reason codes in use.
const (
	ReasonUnspecified      Reason = 1
	ReasonAuthInvalid      Reason = 2
	ReasonLeavingNetwork   Reason = 3
	ReasonInactivity       Reason = 4
	ReasonNotAuthenticated Reason = 6
	ReasonNotAssociated    Reason = 7
	ReasonLeavingBSS       Reason = 8
	ReasonHandshakeTimeout Reason = 15
	ReasonGroupKeyTimeout  Reason = 16
	ReasonElementMismatch  Reason = 17
	ReasonEndOfStream      Reason = 37
	ReasonUnknownStream    Reason = 38
	ReasonStreamTimeout    Reason = 39

	// 802.11aj CDMG proposal, 8.4.1.7.
	ReasonAlternativeLinkFailed Reason = 67
	ReasonAlternativeOccupied   Reason = 68
)

var reasonNames = map[Reason]string{
	ReasonUnspecified:           "unspecified",
	ReasonAuthInvalid:           "authentication no longer valid",
	ReasonLeavingNetwork:        "leaving the network",
	ReasonInactivity:            "inactivity",
	ReasonNotAuthenticated:      "not authenticated",
	ReasonNotAssociated:         "not associated",
	ReasonLeavingBSS:            "leaving the BSS",
	ReasonHandshakeTimeout:      "4-way handshake timed out",
	ReasonGroupKeyTimeout:       "group key handshake timed out",
	ReasonElementMismatch:       "an element differs in the 4-way handshake",
	ReasonEndOfStream:           "stream no longer wanted",
	ReasonUnknownStream:         "stream was not set up",
	ReasonStreamTimeout:         "stream timed out",
	ReasonAlternativeLinkFailed: "no link in the alternative channel",
	ReasonAlternativeOccupied:   "alternative channel occupied",
}

func (r Reason) String() string { return describe("reason", r, reasonNames) }

func describe[Code ~uint16](what string, code Code, names map[Code]string) string {
	if name, ok := names[code]; ok {
		return fmt.Sprintf("%s (%s %d)", name, what, uint16(code))
	}
	return fmt.Sprintf("%s %d", what, uint16(code))
}
