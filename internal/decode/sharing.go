package decode

import (
	"cmp"

	"wland/internal/frame"
)

func init() {
	actions[frame.ActionVendorPublic] = named{"Vendor Public Action", echo}
	actions[frame.ActionCoexistenceFrequency] = named{"Coexistence Frequency", func(l *Line, fields []byte) error {
		every, err := frame.ParseCoexistenceFrequency(fields)
		l.add("every", every)
		return err
	}}
}

func echo(l *Line, fields []byte) error {
	if !frame.IsEcho(fields) {
		return nil
	}
	f, err := frame.ParseEcho(fields)
	if err != nil {
		return err
	}
	allocations, err := f.Elements.Schedule(nil)
	services, servicesErr := f.Elements.DirectionalSchedules()
	l.Type = [...]string{frame.EchoCoexistence: "Coexistence", frame.EchoBeacon: "Echo Beacon"}[f.Type]
	l.add("for", f.BSSID)
	l.add("timestamp", f.Timestamp)
	l.add("allocations", len(allocations)+len(services))
	return cmp.Or(err, servicesErr)
}
