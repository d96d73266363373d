package sub6

import (
	"errors"
	"fmt"
	"math"

	"wland/phyif/internal/mimo"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
	failures "wland/phyif/modem/internal/ppdu"
)

// Frame is a received PPDU. Nothing in the PHY checks the PSDU: that is for its FCS.
type Frame struct {
	Header
	PSDU      []byte
	Scrambler dsp.Scrambler
	// FailedWords counts the LDPC codewords that could not be corrected.
	FailedWords int
	// Start and End are sample indices.
	Start, End int
	// Power is the signal's at one antenna, and SNR its ratio to the noise
	// within the PPDU's width.
	Power, SNR float64
	// Offset is the carrier's, in cycles a sample.
	Offset float64
	// Channel is what a sounding NDP measured in each bin that carries data,
	// scaled to a noise power of 1.
	Channel []mimo.Matrix
	// Points are the equalised data tones, if the receiver keeps them.
	Points []complex64
}

// Receiver finds and decodes PPDUs of any format and width that cover the
// primary channel. It reuses its buffers, so it serves one goroutine.
type Receiver struct {
	// Position is the user that it decodes in a multi-user PPDU.
	Position   int
	KeepPoints bool

	place    ppdu.Placement
	detector detector
	decoder  decoder
	tones    []complex64
	soft     []float32
}

// NewReceiver returns a receiver for samples at the rate of the channel's width.
func NewReceiver(place ppdu.Placement) (*Receiver, error) {
	if err := checkPlacement(place); err != nil {
		return nil, err
	}
	return &Receiver{place: place, detector: newDetector(place)}, nil
}

// Receive decodes the first PPDU in the samples of one to four antennas.
func (r *Receiver) Receive(in [][]complex64) (*Frame, error) {
	if len(in) < 1 || len(in) > mimo.MaxSize {
		return nil, fmt.Errorf("%d antennas: there may be 1 to %d", len(in), mimo.MaxSize)
	}
	r.detector.reset(in)
	failure := failures.ErrNoFrame
	for block := 0; block < len(in[0])/r.detector.blockSize(); block++ {
		if !r.detector.triggered(block) {
			continue
		}
		if found := r.detector.acquire(block); found.strength > 0 {
			switch frame, err := r.newReception(in, found).run(); {
			case errors.Is(err, failures.ErrHeader):
				failure = err
			case !errors.Is(err, failures.ErrNoFrame):
				return frame, err
			}
		}
		const alreadySearched = 6
		block += alreadySearched
	}
	return nil, failure
}

// reception is the state of the receiver during one PPDU.
type reception struct {
	*Receiver
	demodulator
	lock     lock
	preamble preamble
	noise    float64   // power on a tone
	fit      *clockFit // the last one applied
	frame    Frame
	size     ppdu.Size
}

func (r *Receiver) newReception(in [][]complex64, found lock) *reception {
	p := preambleOf(found.format)
	return &reception{Receiver: r, lock: found, preamble: p, demodulator: demodulator{
		in: in, unit: r.detector.unit, start: found.start, origin: centreOf(p.ltf),
		clock: clockError{frequency: found.frequency}, window: make([]complex64, plans[r.place.Width].size),
	}}
}

func (r *reception) run() (*Frame, error) {
	if !r.confirm() {
		return nil, failures.ErrNoFrame
	}
	if err := r.need(r.preamble.symbol(r.preamble.sigSymbols) - ppdu.Guard); err != nil {
		return nil, err
	}
	if err := r.readHeader(); err != nil {
		return nil, fmt.Errorf("%w: %w", failures.ErrHeader, err)
	}
	f := &r.frame
	if err := r.need(f.Preamble()); err != nil {
		return nil, err
	}
	channel := r.train()
	if f.Kind == ppdu.Sounding {
		f.Channel = channel.report(r.noise)
	}
	if f.Kind == ppdu.SingleUser || f.Kind == ppdu.MultiUser && f.Users[r.user()].Streams > 0 {
		if err := r.readPayload(channel); err != nil {
			return nil, err
		}
	}
	f.Start, f.End = r.start, r.start+int(f.Spec.End(r.size.Symbols))*r.unit
	f.Power = channel.power() * float64(channel.size) / float64(len(r.window)*len(r.window))
	f.SNR = channel.power() / r.noise
	f.Offset = r.clock.frequency / (2 * math.Pi * float64(r.unit))
	return f, nil
}

func (r *reception) user() int {
	if r.frame.Kind == ppdu.MultiUser {
		return r.Position & 3
	}
	return 0
}

// need checks that the samples reach a time, give or take a guard interval.
func (r *reception) need(end ppdu.Ticks) error {
	if missing := r.start + int(end)*r.unit - len(r.in[0]); missing > int(ppdu.Guard)*r.unit {
		return fmt.Errorf("%w: at least %d samples are missing", failures.ErrTruncated, missing)
	}
	return nil
}

// readPayload reads SIG-B, if there is one, and the Data field.
func (r *reception) readPayload(channel *estimate) error {
	f := &r.frame
	if f.Format == ppdu.Long {
		if err := r.readSIGB(channel); err != nil {
			return fmt.Errorf("%w: SIG-B: %w", failures.ErrHeader, err)
		}
	}
	if !f.InSymbols() {
		r.size = f.Size()
	}
	u := &f.Users[r.user()]
	field := newDataField(&f.Spec, r.size, *u)
	if field.Capacity(field.payloadSymbols) < 1 {
		return fmt.Errorf("%w: its length leaves no room for a PSDU", failures.ErrHeader)
	}
	if err := r.need(f.Spec.End(r.size.Symbols)); err != nil {
		return err
	}
	f.PSDU, f.Scrambler = r.decoder.decode(field, r.readData(channel, field), u.Length)
	u.Length, f.FailedWords = len(f.PSDU), r.decoder.failedWords
	return nil
}
