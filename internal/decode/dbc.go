package decode

import "wland/internal/frame"

func init() {
	actions[frame.ActionNotificationPeriodRequest] = named{"Notification Period Request", dbcRequest}
	actions[frame.ActionNotificationPeriodResponse] = named{"Notification Period Response", dbcResponse}
	actions[frame.ActionChannelSplittingRequest] = named{"Channel Splitting Request", dbcRequest}
	actions[frame.ActionChannelSplittingResponse] = named{"Channel Splitting Response", dbcResponse}
	elements[frame.ElementNotification] = notification
}

func dbcRequest(l *Line, fields []byte) error {
	f, err := frame.ParseDBCRequest(fields)
	if err != nil {
		return err
	}
	l.add("token", f.Token)
	l.add("interval_tu", f.Interval)
	l.add("np_tu", f.Period)
	return nil
}

func dbcResponse(l *Line, fields []byte) error {
	f, err := frame.ParseDBCResponse(fields)
	if err != nil {
		return err
	}
	l.add("token", f.Token)
	if l.add("status", f.Status); f.Status == frame.StatusSuccess {
		l.add("new_channel", f.Switch.Number)
		l.add("switch_count", f.Switch.Count)
	}
	return nil
}

func notification(l *Line, body []byte) error {
	n, err := frame.ParseNotification(body)
	if err != nil {
		return err
	}
	if l.add("small_band", n.Channel); !n.Partner.IsZero() {
		l.add("partner", n.Partner)
	}
	return nil
}
