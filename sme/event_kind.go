package sme

// EventKind says what an event reports.
type EventKind string

// The kinds of event. docs/netlink.md says when each comes.
const (
	EventState         EventKind = "state"
	EventJoined        EventKind = "joined"
	EventLeft          EventKind = "left"
	EventJoinFailed    EventKind = "join-failed"
	EventFault         EventKind = "fault"
	EventRoaming       EventKind = "roaming"
	EventTrained       EventKind = "trained"
	EventAID           EventKind = "aid"
	EventCompression   EventKind = "compression"
	EventADDVA         EventKind = "addva"
	EventDELVA         EventKind = "delva"
	EventSP            EventKind = "sp"
	EventSPDeleted     EventKind = "sp-deleted"
	EventSPShared      EventKind = "sp-shared"
	EventSPParted      EventKind = "sp-parted"
	EventInterference  EventKind = "interference"
	EventSPMoved       EventKind = "sp-moved"
	EventHeartbeatLost EventKind = "heartbeat-lost"
	EventRekeyed       EventKind = "rekeyed"
	EventRekeySkipped  EventKind = "rekey-skipped"
	EventQAB           EventKind = "qab"
	EventDCT           EventKind = "dct"
	EventDBC           EventKind = "dbc"
	EventQABAsked      EventKind = "qab-asked"
	EventDCTAsked      EventKind = "dct-asked"
	EventDBCAsked      EventKind = "dbc-asked"
	EventDBCExpired    EventKind = "dbc-expired"
	EventDBCExpand     EventKind = "dbc-expand"
	EventQABReport     EventKind = "qab-report"
	EventChannelSwitch EventKind = "channel-switch"
	EventIndication    EventKind = "indication"
)

// EventKinds returns every kind of event.
func EventKinds() []EventKind {
	return []EventKind{
		EventState, EventJoined, EventLeft, EventJoinFailed, EventRoaming, EventTrained, EventAID, EventCompression,
		EventADDVA, EventDELVA, EventSP, EventSPDeleted, EventSPShared, EventSPParted, EventInterference, EventSPMoved,
		EventHeartbeatLost, EventRekeyed, EventRekeySkipped, EventQAB, EventDCT, EventDBC, EventQABAsked, EventDCTAsked,
		EventDBCAsked, EventDBCExpired, EventDBCExpand, EventQABReport, EventChannelSwitch, EventIndication,
		EventFault,
	}
}
