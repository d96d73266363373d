package nl

import (
	"fmt"

	"golang.org/x/sys/unix"

	"wland/sme"
)

// takeOver ties a takeover to the caller's subscription, which it starts, so
// that indications go back to the SME when the tool goes. One tool at a time may
// hold them.
func (s *Server) takeOver(c *call, op *operation, request sme.TakeoverRequest) {
	s.mu.Lock()
	if s.owner != nil && s.owner != c.caller && s.conn.closed(s.owner.port) {
		s.setSubscribed(s.owner, false)
	}
	owner := s.owner
	s.mu.Unlock()
	if owner != nil && owner != c.caller {
		c.fail(unix.EBUSY, fmt.Sprintf("the tool at port %d has taken over the indications", owner.port))
		return
	}
	s.backend.Do(request, func(_ sme.Reply, err error) {
		s.mu.Lock()
		if err == nil && len(request.Indications) > 0 {
			s.owner = c.caller
			s.setSubscribed(c.caller, true)
		} else if err == nil {
			s.owner = nil
		}
		s.mu.Unlock()
		c.conclude(op, nil, err)
	})
}

// handBack is called with the lock held.
func (s *Server) handBack() {
	s.owner = nil
	s.backend.Do(sme.TakeoverRequest{}, func(sme.Reply, error) {})
}
