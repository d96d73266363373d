package daemon

import (
	"log/slog"
	"time"

	"wland/internal/capture"
	"wland/phyif"
)

// recordedRadio is a radio whose capture can start and stop while it runs.
type recordedRadio struct {
	phyif.Device // bare, or bare behind the file
	bare         phyif.Device
	file         *capture.Writer
	log          *slog.Logger
}

// createCapture returns nil if there is no path.
func createCapture(path string) (*capture.Writer, error) {
	if path == "" {
		return nil, nil
	}
	return capture.Create(path)
}

// record ends the present capture, and starts one in file unless that is nil.
func (r *recordedRadio) record(file *capture.Writer) {
	if r.file != nil {
		if err := r.file.Close(); err != nil {
			r.log.Warn("the capture is incomplete", "error", err)
		}
	}
	r.Device, r.file = r.bare, file
	if file != nil {
		file.Epoch = time.Now().Add(-r.bare.Now().Sub(0))
		file.Failed = func(err error) { r.log.Error("the capture has stopped; the link goes on", "error", err) }
		r.Device = file.Device(r.bare)
	}
}
