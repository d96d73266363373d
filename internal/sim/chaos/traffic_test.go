package chaos

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"wland/datapath"
	"wland/internal/frame"
	"wland/internal/sim"
	"wland/phyif"
)

// A packet is an Ethernet frame with a priority tag, which holds its number and
// then octets that follow from that.
const numberOffset, leastSize = 18, 22

// traffic remembers every packet, so that each arrival can be judged.
type traffic struct {
	packets []packet
	// latest holds, for each stream at each host, the last number to arrive.
	latest map[arrival]int
}

type stream struct {
	from, to *sim.Node // to is nil for a broadcast
	tid      phyif.TID
}

func (s stream) String() string {
	if s.to == nil {
		return fmt.Sprintf("%s to all on TID %d", s.from.Name, s.tid)
	}
	return fmt.Sprintf("%s to %s on TID %d", s.from.Name, s.to.Name, s.tid)
}

type arrival struct {
	stream
	at *sim.Node
}

type packet struct {
	stream
	size    int
	reached []*sim.Node
}

func (p *packet) bytes(number int) []byte {
	to := frame.Broadcast
	if p.to != nil {
		to = p.to.Addr
	}
	b := append(append(make([]byte, 0, p.size), to[:]...), p.from.Addr[:]...)
	b = append(b, 0x81, 0x00, byte(p.tid)<<5, 0, 0x88, 0xb6)
	b = binary.BigEndian.AppendUint32(b, uint32(number))
	for state := uint32(number); len(b) < p.size; {
		state = state*1664525 + 1013904223
		b = append(b, byte(state>>24))
	}
	return b
}

// send hands a station one packet, and returns its number.
func (s *stage) send(st stream, size int) int {
	number, p := len(s.traffic.packets), packet{stream: st, size: size}
	s.traffic.packets = append(s.traffic.packets, p)
	st.from.Send(p.bytes(number), datapath.Offload{})
	return number
}

// burst sends a run of packets: mostly over one link, else through an AP, to a
// stranger or to all.
func (s *stage) burst() {
	from := s.anyNode()
	st := stream{from, pick(s.dice, s.partner(from), s.partner(from), s.anyNode(), nil), pick[phyif.TID](s.dice, 0, 0, 0, 1, 5, 7)}
	if st.to == from {
		return
	}
	count, longest := 1+s.IntN(pick(s.dice, 2, 8, 40)), pick(s.dice, 100, 100, 1518)
	if s.band.Directional && s.chance(0.05) {
		longest = 20000
	}
	s.note("packets %d to %d: %v", len(s.traffic.packets), len(s.traffic.packets)+count-1, st)
	for range count {
		s.send(st, leastSize+s.IntN(longest-leastSize+1))
	}
}

// receive takes a frame that has reached a host. An open network has no defence
// against forged ones.
func (s *stage) receive(n *sim.Node, b []byte) {
	if problem := s.judge(n, b); problem != "" && (s.secure || !s.forgery) {
		s.fail("%s", problem)
	}
}

// judge records an arrival, or says what is wrong with it.
func (s *stage) judge(n *sim.Node, b []byte) string {
	t := &s.traffic
	if len(b) < leastSize || int(binary.BigEndian.Uint32(b[numberOffset:])) >= len(t.packets) {
		return fmt.Sprintf("corrupt: nobody sent what %s got: %.40x", n.Name, b)
	}
	number := int(binary.BigEndian.Uint32(b[numberOffset:]))
	p := &t.packets[number]
	key := arrival{p.stream, n}
	bridges := s.isAP(n) || n.Config().FourAddress // these rightly get frames for others
	switch {
	case !bytes.Equal(b, p.bytes(number)):
		return fmt.Sprintf("corrupt: packet %d, %v, at %s", number, p.stream, n.Name)
	case n == p.from, p.to != nil && p.to != n && !bridges, s.networkOf(n) != s.networkOf(p.from):
		return fmt.Sprintf("misdelivered: packet %d, %v, at %s", number, p.stream, n.Name)
	case slices.Contains(p.reached, n):
		return fmt.Sprintf("duplicate: packet %d, %v, at %s", number, p.stream, n.Name)
	case number < t.latest[key]:
		return fmt.Sprintf("reordered: packet %d after %d, %v, at %s", number, t.latest[key], p.stream, n.Name)
	}
	if p.reached = append(p.reached, n); t.latest == nil {
		t.latest = map[arrival]int{}
	}
	t.latest[key] = number
	return ""
}

func (s *stage) networkOf(n *sim.Node) string {
	return string(s.scenario.Nodes[slices.Index(s.Nodes(), n)].Config.SSID)
}
