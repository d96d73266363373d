package sme

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"wland/phyif"
)

// Duration is a length of time. Its text is that of [time.ParseDuration], or a
// number of TUs or of days: "102.4ms", "2s", "100TU", "7d".
type Duration time.Duration

// durationUnits holds the units that the time package lacks.
var durationUnits = map[string]time.Duration{"tu": phyif.TU(1).Duration(), "min": time.Minute, "d": 24 * time.Hour}

// Std returns d as the time package's type.
func (d Duration) Std() time.Duration { return time.Duration(d) }

// TU returns the fewest TUs that cover d.
func (d Duration) TU() phyif.TU {
	tu := phyif.TU(1).Duration()
	return phyif.TU(min(math.Ceil(float64(max(d, 0))/float64(tu)), math.MaxUint32))
}

// String uses TUs where they are exact and milliseconds are not.
func (d Duration) String() string {
	if d.TU().Duration() == d.Std() && d.Std()%time.Millisecond != 0 {
		return fmt.Sprintf("%dTU", d.TU())
	}
	return d.Std().String()
}

// MarshalText writes what [Duration.String] returns.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// MarshalJSON writes a number of seconds, which a script can compute with.
func (d Duration) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(d)/float64(time.Second), 'f', -1, 64), nil
}

// UnmarshalJSON reads a number of seconds.
func (d *Duration) UnmarshalJSON(text []byte) error {
	var seconds float64
	if err := json.Unmarshal(text, &seconds); err != nil {
		return err
	}
	exact := math.Round(seconds * float64(time.Second))
	if math.Abs(exact) >= math.MaxInt64 {
		return fmt.Errorf("%s seconds is too long a time", text)
	}
	*d = Duration(exact)
	return nil
}

// UnmarshalText reads a length of time that is not negative, in any letter
// case, and with or without a space before the unit.
func (d *Duration) UnmarshalText(text []byte) error {
	s := strings.ToLower(strings.Join(strings.Fields(string(text)), ""))
	length, err := time.ParseDuration(s)
	number := strings.TrimRight(s, "abcdefghijklmnopqrstuvwxyz")
	if unit, ok := durationUnits[s[len(number):]]; ok {
		n, numberErr := strconv.ParseFloat(number, 64)
		if exact := math.Round(n * float64(unit)); math.Abs(exact) < math.MaxInt64 {
			length, err = time.Duration(exact), numberErr
		}
	}
	if err != nil || length < 0 {
		return fmt.Errorf(`%.40q is not a length of time: write a number and a unit, as in "100TU", "102.4ms" or "2s"`, text)
	}
	*d = Duration(length)
	return nil
}
