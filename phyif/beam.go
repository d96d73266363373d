package phyif

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// Training is a way to train beams.
type Training uint8

// The ways to train.
const (
	// TrainABFT is a responder sweep in the A-BFT of the peer, which is an AP. On
	// mmwave, which has no A-BFT, it is a search of the AP's quasi-omni beacons.
	TrainABFT Training = iota
	// TrainSweep is a sector-level sweep of both ends in the DTI.
	TrainSweep
	// TrainReceive is a sweep of this station's receive sectors.
	TrainReceive
	// TrainRefine is beam refinement (BRP), with TRN-R and TRN-T fields.
	TrainRefine
	// TrainTrack is beam tracking. It is reported when it changes a beam, and
	// cannot be asked for: see SetBeamforming.
	TrainTrack
)

// Train asks for beamforming with a peer. The lower MAC uses the outcome at
// once, and reports it with Trained. It sweeps first if the method needs that,
// and goes on to train the receive side, or to refine.
type Train struct {
	Peer   Addr
	Method Training
	// Short makes a sweep use Short SSW packets. The peer must be an AP that
	// offers them, or be associated and have said that it knows them.
	Short bool
	// Timeout bounds the attempts.
	Timeout time.Duration
}

// LQI is the measure by which the best frame of a sweep is chosen (802.11ad
// mmWave proposal, 7.3.1.4).
type LQI uint8

// The measures.
const (
	// LQISNR is the signal against noise alone.
	LQISNR LQI = iota
	// LQISINR counts interference against a frame.
	LQISINR
	// LQIRSSI is all the power received, and so counts interference for it.
	LQIRSSI
)

var lqiNames = []string{LQISNR: "snr", LQISINR: "sinr", LQIRSSI: "rssi"}

func (l LQI) String() string {
	if int(l) >= len(lqiNames) {
		return fmt.Sprint("lqi ", uint8(l))
	}
	return lqiNames[l]
}

// MarshalText writes the measure's name.
func (l LQI) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads "snr", "sinr" or "rssi".
func (l *LQI) UnmarshalText(text []byte) error {
	i := slices.Index(lqiNames, strings.ToLower(strings.TrimSpace(string(text))))
	if i < 0 {
		return fmt.Errorf(`%.40q is not one of "snr", "sinr", "rssi"`, text)
	}
	*l = LQI(i)
	return nil
}

// SetBeamforming says what the lower MAC does unasked to keep its beams good.
// Whatever it says, a peer that stops answering is swept for.
type SetBeamforming struct {
	// Refine follows each sweep with BRP.
	Refine bool
	// Track follows a moving peer with TRN-R fields on data and answers, and sweeps
	// again when the signal fades or the AP's beacons come from elsewhere.
	Track bool
	LQI   LQI
}

// SetListening turns the antenna of a resting mmwave radio, which has no pattern
// that covers all directions, to one of its arrays. A scan does so with each in turn.
type SetListening struct {
	// Fixed is false to leave the direction to the lower MAC again.
	Fixed bool
	// Array counts from 0 to below Abilities.Antennas.
	Array uint8
}

func (*SetBeamforming) command() {}
func (*SetListening) command()   {}
