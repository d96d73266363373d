package decode

import (
	"fmt"

	"wland/internal/frame"
)

func init() {
	elements[frame.ElementMMWaveCapability] = func(l *Line, body []byte) error {
		c, err := frame.ParseMMWaveCapability(body)
		if err == nil {
			l.add("ofdm", c.OFDM)
			l.add("lqi_type", c.LQI)
			l.add("directions", c.TxDirections)
		}
		return err
	}
	elements[frame.ElementQuasiOmniOperation] = func(l *Line, body []byte) error {
		q, err := frame.ParseQuasiOmniOperation(body)
		if err == nil {
			l.add("beacon_index", q.Index)
			l.add("symmetric", q.Symmetric)
			l.add("da_cp", describePeriods(q.Association))
			l.add("dr_cp", describePeriods(q.Regular))
		}
		return err
	}
	elements[frame.ElementPeriodShares] = func(l *Line, body []byte) error {
		s, err := frame.ParsePeriodShares(body)
		if err == nil {
			l.add("dr_cp_shares", fmt.Sprintf("%d:%d:%d:%d", s[0], s[1], s[2], s[3]))
		}
		return err
	}
	elements[frame.ElementDirectionPair] = func(l *Line, body []byte) error {
		d, err := frame.ParseDirectionPair(body)
		if err == nil {
			l.add("ap_tx_direction", d.APTransmit)
			l.add("sta_tx_direction", d.StationTransmit)
			l.add("ap_rx_direction", d.APReceive)
		}
		return err
	}
	elements[frame.ElementMultiband] = func(l *Line, body []byte) error {
		if len(body) > 0 {
			l.add("2.4ghz", frame.Multiband(body[0])&frame.Multiband2GHz != 0)
			l.add("5ghz", frame.Multiband(body[0])&frame.Multiband5GHz != 0)
		}
		return nil
	}
}

func describePeriods(p frame.DirectionalPeriods) string {
	return fmt.Sprintf("%d of %v at %v, from direction %d", p.Current, p.Duration, p.Start, p.First)
}
