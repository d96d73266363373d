// Package lowmac is a station's lower MAC on the software medium: all that has a
// deadline in microseconds. It does no I/O, and reads no clock but its queue's.
//
// A MAC is either in a frame exchange or resting. While it rests, review (in
// access.go) is the one function that decides what it waits for: it follows the
// schedule, points the antenna and sets one timer. Whatever changes that
// decision calls review. An exchange is a chain of steps, each of which ends by
// naming the next with transmit, wait or await, or by calling finish.
//
// To add
//   - a command: a case in execute (mac.go);
//   - a frame that is answered or consumed: a case in dispatch (receive.go),
//     whose handler calls respond, or begin for a longer exchange;
//   - an exchange that contends for the medium: an errand (access.go);
//   - a kind of window: its meaning in rule (schedule.go), and when it lets the
//     station start in nextStart (access.go);
//   - an exchange that an allocation calls for: a case in duty (service.go);
//   - a band's habit: a field of profile.
//
// On the paths that every frame takes, steps are method expressions and their
// state lives in the MAC, so that nothing is allocated.
//
// The upper MAC may call Submit from inside Deliver, even with a Reset. So events
// are queued with report, and only the last action of a handler may be pass.
package lowmac
