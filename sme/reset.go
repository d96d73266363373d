package sme

// ResetRequest has the station say goodbye and begin afresh, with its radio
// reset: it is MLME-RESET.request, and on an AP also MLME-STOP and MLME-START.
// The reply comes at once.
type ResetRequest struct{}

func (ResetRequest) run(s *Station, done replyFunc) {
	s.stop()
	done(nil, nil)
}
