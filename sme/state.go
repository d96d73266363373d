package sme

// State is where a station stands.
type State string

// The states. An AP is starting or running; the others from StateIdle on are a
// client's, in the order it goes through them.
const (
	StateNoRadio        State = "no-radio"
	StateStopped        State = "stopped"
	StateStarting       State = "starting"
	StateRunning        State = "running"
	StateIdle           State = "idle"
	StateScanning       State = "scanning"
	StateTraining       State = "training"
	StateAuthenticating State = "authenticating"
	StateAssociating    State = "associating"
	StateAssociated     State = "associated"
)

func (s State) carries() bool { return s == StateRunning || s == StateAssociated }

// setState makes every change of state, and reports it.
func (s *Station) setState(state State, detail string) {
	was := s.state
	if state == was && detail == s.detail {
		return
	}
	s.state, s.detail = state, detail
	s.emit(Event{Kind: EventState, State: state, Detail: detail})
	if state.carries() != was.carries() && s.env.Carrier != nil {
		s.env.Carrier(state.carries())
	}
}
