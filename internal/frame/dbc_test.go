package frame

import (
	"bytes"
	"testing"
	"time"
)

// The layouts are those of docs/dbc.md.
func TestDBCLayouts(t *testing.T) {
	notification := Notification{Channel: 6, Follows: true, Lead: 8392 * time.Microsecond, Period: 4, Contention: 20, Partner: Addr{2, 0, 0, 0, 0, 1}}
	for want, got := range map[string][]byte{
		"0429 07 6400 0400": DBCRequest{Token: 7, Interval: 100, Period: 4}.Append(ActionChannelSplittingRequest.Append(nil)),
		"0428 07 7400 6400": DBCResponse{Token: 7, Status: StatusNoNotificationPeriod, Interval: 100}.Append(ActionNotificationPeriodResponse.Append(nil)),
		"dd14 02776c 28 06 01 c8200000 0400 1400 020000000001": Elements{}.AddNotification(notification),
	} {
		if !bytes.Equal(got, octets(t, want)) {
			t.Errorf("got %x, want %s", got, want)
		}
	}
}

func FuzzDBCCodecs(f *testing.F) {
	f.Add(DBCResponse{Token: 1, Interval: 100, Periods: [2]Allocation{{Blocks: 1}, {Blocks: 1}}}.Append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		stable(t, b, ParseDBCRequest, func(v DBCRequest) []byte { return v.Append(nil) })
		stable(t, b, ParseDBCResponse, func(v DBCResponse) []byte { return v.Append(nil) })
		stable(t, b, ParseNotification, func(v Notification) []byte { return Elements{}.AddNotification(v)[6:] })
	})
}
