package capture

import (
	"time"

	"wland/internal/radiotap"
	"wland/phyif"
	"wland/phyif/softphy"
)

// Transmission adds a PPDU of the medium. It fits [softphy.AirConfig.Capture].
func (w *Writer) Transmission(t *softphy.Transmission) {
	h := radiotap.Describe(t.Band, t.Channel, t.Vector)
	h.Wland.Sender, h.Wland.Sector, h.Wland.Airtime = t.Sender, t.Sector, t.End.Sub(t.Start)
	h.Flags = radiotap.FlagFCS
	frame := t.Frame
	if t.Vector.NDP != phyif.NoNDP {
		var ndp [5]byte
		if copy(ndp[:], frame); t.Vector.NDP == phyif.NDPControl {
			if h.NDP = ndp[:]; h.Wland.Width > 1 {
				ndp[4] |= 0x80 // B39 tells the two formats apart
			}
		}
		h.Present, h.Flags, frame = h.Present|radiotap.FieldNoPSDU, 0, nil
	}
	if t.IsShortSSW() { // it is no MAC frame, so other dissectors must pass it by
		h.Present, h.Flags = h.Present|radiotap.FieldNoPSDU, 0
	}
	w.Write(time.Duration(t.Start), &h, frame)
}

// Device returns a radio that adds to the capture each frame that the upper MAC
// hands to d or takes from it. Those frames have no FCS. What the lower MAC
// makes by itself, such as beacons, Acks and retries, is not among them.
func (w *Writer) Device(d phyif.Device) phyif.Device {
	w.Epoch = time.Now().Add(-time.Duration(d.Now()))
	return &device{Device: d, w: w}
}

type device struct {
	phyif.Device
	w       *Writer
	band    phyif.BandID
	channel phyif.Channel
}

func (d *device) Submit(command phyif.Command) {
	switch c := command.(type) {
	case *phyif.Reset:
		d.band = c.Band
	case *phyif.Tune:
		d.channel = c.Channel
	case *phyif.Transmit:
		h := radiotap.Describe(d.band, d.channel, c.Vector)
		h.Present |= radiotap.FieldTxFlags
		d.w.Write(time.Duration(d.Now()), &h, c.Frame)
	}
	d.Device.Submit(command)
}

func (d *device) Poll(deliver func(phyif.Event)) {
	d.Device.Poll(func(event phyif.Event) {
		if r, ok := event.(*phyif.Received); ok {
			h := radiotap.Describe(d.band, r.Vector.Channel, r.Vector.TxVector)
			h.Present |= radiotap.FieldTSFT | radiotap.FieldSignal | radiotap.FieldNoise
			h.TSFT, h.Signal, h.Noise = r.Vector.Start, r.Vector.Signal, r.Vector.Signal-phyif.DBm(r.Vector.SNR)
			d.w.Write(time.Duration(d.Now()), &h, r.Frame)
		}
		deliver(event)
	})
}

func (d *device) Flush() {
	d.Device.Flush()
	_ = d.w.Flush() // Failed and Close report it; the link must go on
}
