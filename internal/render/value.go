package render

import (
	"encoding"
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"wland/internal/fields"
	"wland/phyif"
)

// absent stands for a value that is not there.
const absent = "-"

// unitsByType and unitsBySuffix give a number its unit. The second serves plain
// numbers, by the end of their field's name.
var (
	unitsByType = map[reflect.Type]string{
		reflect.TypeFor[phyif.DB]():   " dB",
		reflect.TypeFor[phyif.DBm]():  " dBm",
		reflect.TypeFor[phyif.Mbps](): " Mb/s",
		reflect.TypeFor[phyif.MHz]():  " MHz",
		reflect.TypeFor[phyif.TU]():   " TU",
	}
	unitsBySuffix = map[string]string{
		"db": " dB", "dbm": " dBm", "mbps": " Mb/s", "khz": " kHz", "mhz": " MHz", "tu": " TU", "percent": "%", "joules": " J", "us": " µs",
	}
)

// describe returns the words that label a field, and the unit that its name
// ended in.
func describe(f fields.Field) (label, unit string) {
	words := strings.Split(f.Name, "_")
	if unit = unitsBySuffix[words[len(words)-1]]; unit != "" && len(words) > 1 {
		words = words[:len(words)-1]
	}
	return strings.Join(words, " "), unit
}

// isScalar reports whether values of a type fit in one cell.
func isScalar(t reflect.Type) bool {
	if t.Implements(reflect.TypeFor[fmt.Stringer]()) || t.Implements(reflect.TypeFor[encoding.TextMarshaler]()) {
		return true
	}
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return isScalar(t.Elem())
	default:
		return t.Kind() != reflect.Struct
	}
}

// cell writes any value on one line.
func cell(v reflect.Value, unit string) string {
	if v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		if v.IsNil() {
			return absent
		}
		return cell(v.Elem(), unit)
	}
	if text, ok := ownText(v); ok {
		return Safe(text)
	}
	if typed, ok := unitsByType[v.Type()]; ok {
		unit = typed
	}
	switch v.Kind() {
	case reflect.Bool:
		if v.Bool() {
			return "yes"
		}
		return "no"
	case reflect.Float32, reflect.Float64:
		return decimal(v.Float()) + unit
	case reflect.String:
		return Safe(v.String())
	case reflect.Slice, reflect.Array:
		return list(v, unit)
	case reflect.Struct:
		return "{" + pairs(v) + "}"
	default:
		return fmt.Sprint(v.Interface()) + unit
	}
}

// ownText returns the text of a value that knows how to write itself.
func ownText(v reflect.Value) (string, bool) {
	switch value := v.Interface().(type) {
	case time.Duration:
		return duration(value), true
	case time.Time:
		return value.Format("15:04:05.000"), true
	case phyif.KHz:
		return fmt.Sprintf("%g MHz", float64(value)/1000), true
	case phyif.Sector:
		return "quasi-omni", value == phyif.QuasiOmni
	case []byte:
		return hex.EncodeToString(value), true
	case encoding.TextMarshaler:
		text, err := value.MarshalText()
		if exact, ok := value.(interface{ Std() time.Duration }); ok && !strings.HasSuffix(string(text), "TU") {
			return duration(exact.Std()), true
		}
		return string(text), err == nil
	case fmt.Stringer:
		return value.String(), true
	}
	return "", false
}

func list(v reflect.Value, unit string) string {
	if v.Len() == 0 {
		return absent
	}
	items := make([]string, v.Len())
	for i := range items {
		items[i] = cell(v.Index(i), unit)
	}
	return strings.Join(items, ", ")
}

// pairs writes a struct as name=value pairs.
func pairs(v reflect.Value) string {
	var words []string
	for _, f := range fields.Of(v.Type()) {
		if f.Omitted(v) {
			continue
		}
		label, unit := describe(f)
		text := cell(f.In(v), unit)
		if f.Type.Kind() == reflect.String && strings.Contains(text, " ") {
			text = `"` + text + `"`
		}
		words = append(words, strings.ReplaceAll(label, " ", "_")+"="+text)
	}
	return strings.Join(words, " ")
}

// decimal keeps one decimal place, or two digits of a small number.
func decimal(x float64) string {
	if x == 0 {
		return "0" // never "-0"
	}
	if math.Abs(x) < 1 {
		return strconv.FormatFloat(x, 'g', 2, 64)
	}
	return strconv.FormatFloat(math.Round(x*10)/10, 'f', -1, 64)
}

// duration keeps four digits, and whole seconds of a long time.
func duration(d time.Duration) string {
	step := time.Nanosecond
	for step < time.Second && d.Abs() >= 10000*step {
		step *= 10
	}
	if d.Abs() >= time.Minute {
		step = time.Second
	}
	return d.Round(step).String()
}

// Safe returns text that cannot disturb a terminal: it escapes control
// characters and invalid UTF-8, and marks the empty string.
func Safe(text string) string {
	if text == "" {
		return absent
	}
	if utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return text
	}
	quoted := strconv.QuoteToGraphic(text)
	return quoted[1 : len(quoted)-1]
}
