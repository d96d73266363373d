package decode

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"wland/internal/render"
	"wland/phyif"
)

// Fields is named values, in the order of the frame. In JSON it is an object.
type Fields []Field

// Field is one value: a number, a text, a flag, an address, or a list of those
// or of Fields.
type Field struct {
	Name  string
	Value any
}

// add appends a field. A flag that is not set is left out, and a name that
// repeats gets a number.
func (l *Line) add(name string, value any) {
	if value == false {
		return
	}
	for n, stem := 2, name; l.Fields.Get(name) != nil; n++ {
		name = stem + "_" + strconv.Itoa(n)
	}
	l.Fields = append(l.Fields, Field{name, value})
}

// Get returns the value of a field, or nil.
func (fields Fields) Get(name string) any {
	for _, f := range fields {
		if f.Name == name {
			return f.Value
		}
	}
	return nil
}

// MarshalJSON keeps the order of the fields.
func (fields Fields) MarshalJSON() ([]byte, error) {
	b := []byte{'{'}
	for i, f := range fields {
		value, err := json.Marshal(f.Value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			b = append(b, ',')
		}
		b = append(append(strconv.AppendQuote(b, f.Name), ':'), value...)
	}
	return append(b, '}'), nil
}

func (fields Fields) String() string {
	var words []string
	for _, f := range fields {
		switch value := f.Value.(type) {
		case bool:
			words = append(words, f.Name)
		case []Fields: // too long for a line
			words = append(words, fmt.Sprint(f.Name, "=", len(value)))
		default:
			text := fmt.Sprint(value)
			if text == "" || strings.Contains(text, " ") && text[0] != '[' {
				text = `"` + text + `"`
			}
			words = append(words, f.Name+"="+text)
		}
	}
	return strings.Join(words, " ")
}

// Text returns the line for a terminal. An address that name knows is written
// as that name.
func (l *Line) Text(name func(phyif.Addr) string) string {
	who := func(addr phyif.Addr, fallback string) string {
		switch known := name(addr); {
		case addr.IsZero():
			return fallback
		case known != "":
			return known
		}
		return addr.String()
	}
	var radio []string
	if l.Frequency != 0 {
		radio = append(radio, fmt.Sprintf("%gMHz", l.Frequency))
	}
	if l.MCS != nil {
		radio = append(radio, fmt.Sprintf("mcs%-2d", *l.MCS))
	} else if l.Rate != 0 {
		radio = append(radio, fmt.Sprintf("%2gMb/s", l.Rate))
	}
	if l.Signal != nil {
		radio = append(radio, fmt.Sprintf("%gdBm", *l.Signal))
	}
	text := fmt.Sprintf("%6d %12.6f %s  %s > %s  %s  length=%d %v", l.Number, l.Time, strings.Join(radio, " "),
		who(l.TA, orDash(l.Sender)), who(l.RA, "-"), l.Type, l.Length, l.Fields)
	if text = strings.TrimRight(text, " "); l.Error != "" {
		text += " [" + l.Error + "]"
	}
	return render.Safe(text)
}

func orDash(text string) string {
	if text == "" {
		return "-"
	}
	return text
}
