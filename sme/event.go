package sme

import (
	"context"
	"log/slog"

	"wland/phyif"
)

// Event is something that happened to a station. Fields that do not apply to
// its kind are unset.
type Event struct {
	Kind  EventKind  `json:"event"`
	Peer  phyif.Addr `json:"peer,omitzero"`
	State State      `json:"state,omitempty"`
	TID   *phyif.TID `json:"tid,omitempty"`
	// Result is that of the procedure that has ended: "success", "refused",
	// "timeout" and so on.
	Result string `json:"result,omitempty"`
	// Indication names what a tool that has taken over is asked.
	Indication Indication `json:"indication,omitempty"`
	// Question is the number that its answer must give.
	Question QuestionID `json:"question,omitempty"`
	// Detail is for people.
	Detail string `json:"detail,omitempty"`
	// Cause is that of a fault.
	Cause Cause `json:"cause,omitempty"`
}

// emit logs an event and passes it on. A fault is a warning.
func (s *Station) emit(e Event) {
	if s.env.Events != nil {
		s.env.Events(e)
	}
	s.on.event.run(e)
	level := slog.LevelInfo
	if e.Kind == EventFault {
		level = slog.LevelWarn
	}
	if !s.env.Log.Enabled(context.Background(), level) {
		return
	}
	var attrs []slog.Attr
	if !e.Peer.IsZero() {
		attrs = append(attrs, slog.String("peer", e.Peer.String()))
	}
	if e.TID != nil {
		attrs = append(attrs, slog.Int("tid", int(*e.TID)))
	}
	for _, field := range [][2]string{
		{"state", string(e.State)}, {"result", e.Result}, {"indication", string(e.Indication)}, {"cause", string(e.Cause)}, {"detail", e.Detail},
	} {
		if field[1] != "" {
			attrs = append(attrs, slog.String(field[0], field[1]))
		}
	}
	s.env.Log.LogAttrs(context.Background(), level, string(e.Kind), attrs...)
}
