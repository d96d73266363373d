package conf

import (
	"encoding"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"unicode"

	"wland/internal/rsn/cipher"
)

// Encode writes, as TOML, the fields of a struct that differ from those of
// defaults. Decoding that over defaults gives the struct back. Secrets are
// written in the clear, so the file must be kept from other users.
func Encode[T any](v, defaults T) []byte {
	var text []byte
	for _, pair := range encodePairs(reflect.ValueOf(v), reflect.ValueOf(defaults)) {
		text = append(append(text, pair...), '\n')
	}
	return text
}

func encodePairs(v, defaults reflect.Value) (pairs []string) {
	for _, f := range Fields(v.Type()) {
		field := v.FieldByIndex(f.Index)
		if !reflect.DeepEqual(field.Interface(), defaults.FieldByIndex(f.Index).Interface()) {
			pairs = append(pairs, f.Key+" = "+encodeValue(field))
		}
	}
	return pairs
}

func encodeValue(v reflect.Value) string {
	switch x := v.Interface().(type) {
	case cipher.Secret:
		return quote(string(x.Reveal()))
	case encoding.TextMarshaler:
		text, _ := x.MarshalText() // the text of a valid setting never fails
		return quote(string(text))
	}
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		return encodeValue(v.Elem())
	case kind == reflect.Struct:
		return "{" + strings.Join(encodePairs(v, reflect.Zero(v.Type())), ", ") + "}"
	case kind == reflect.Slice, kind == reflect.Array:
		items := make([]string, v.Len())
		for i := range items {
			items[i] = encodeValue(v.Index(i))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case kind == reflect.Bool:
		return strconv.FormatBool(v.Bool())
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	}
	return quote(v.String())
}

// quote writes a TOML basic string, whose escapes are fewer than Go's.
func quote(s string) string {
	var b strings.Builder
	for _, r := range s {
		if r == '"' || r == '\\' || unicode.IsControl(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}
