package chaos

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

// fuzzStage returns two neighbouring APs, one with two stations, all joined. The
// number chooses the band, and whether the network is protected. The same number
// gives the same run, so a frame of one run fits the state of the next.
func fuzzStage(t testing.TB, setup uint8) *stage {
	band := bands[int(setup)%len(bands)].Band()
	channel, _ := band.Channel(0)
	security := []string{"security = 'open'", "passphrase = 'correct horse'"}[int(setup)/len(bands)%2]
	first := map[phyif.BandID]string{phyif.S1G: "direct_links = true\nantennas = 2"}[band.ID]
	second := map[phyif.BandID]string{phyif.S1G: "power_save = true", phyif.Legacy: "power_save = true"}[band.ID]
	s := newStage(t, 1, fmt.Sprintf("[defaults]\nband = %q\nchannel = %d\nssid = 'north'\n%s\n", band.ID, channel.Number, security)+
		node("ap-a", "ap", 0, 0, "neighbours = ['ap-b']")+node("ap-b", "ap", 0, 2, "ssid = 'south'\nneighbours = ['ap-a']")+
		node("sta-a1", "sta", 2, 0, first)+node("sta-a2", "sta", -2, 1, second))
	s.forgery, s.secure = true, false // the specimens were protected with these very keys
	return s
}

// specimens returns a frame of each kind and length that a busy network sends.
func specimens(f *testing.F, setup uint8) (frames [][]byte) {
	s, seen := fuzzStage(f, setup), map[[2]int]bool{}
	s.weather.listener = func(t *softphy.Transmission) {
		if t.Vector.NDP != phyif.NoNDP || t.IsShortSSW() {
			return
		}
		o, key := copyOf(t), [2]int{int(frame.KindOf(t.Frame))}
		if o.class == management {
			key[1] = len(o.frame)
		}
		if !seen[key] {
			seen[key], frames = true, append(frames, o.frame)
		}
	}
	s.awaitJoins()
	for range 6 * len(commands) {
		s.do(s.drawCommand())
		s.burst()
		s.Run(30 * time.Millisecond)
	}
	return frames
}

// FuzzStation sends frames with a good FCS at joined APs and stations, through
// their lower MACs. The input is frames, each after its length in two octets.
func FuzzStation(f *testing.F) {
	for setup := range uint8(2 * len(bands)) {
		for frames := range slices.Chunk(specimens(f, setup), 6) {
			var input []byte
			for _, b := range frames {
				input = append(binary.BigEndian.AppendUint16(input, uint16(len(b))), b...)
			}
			f.Add(setup, input)
		}
	}
	f.Fuzz(func(t *testing.T, setup uint8, input []byte) {
		s := fuzzStage(t, setup)
		s.awaitJoins()
		for count := 0; len(input) > 2 && count < 32; count++ {
			length := min(int(binary.BigEndian.Uint16(input)), len(input)-2)
			b := input[2:][:length]
			input = input[2+length:]
			// From each place in turn, so that it finds its receiver's beam.
			for _, n := range s.Nodes() {
				status := n.Status()
				if rates := s.band.Rates(status.Width); len(rates) > 0 {
					s.inject(overheard{sender: n.Name, vector: phyif.TxVector{MCS: rates[0].MCS, Width: status.Width}, frame: b})
				}
				s.Run(s.band.SIFS * 100)
			}
			s.burst()
		}
		s.Run(1500 * time.Millisecond) // past the timeouts of whatever was started
		for _, n := range s.Nodes() {
			s.checkBounds(n)
		}
	})
}
