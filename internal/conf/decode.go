package conf

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// Decode stores the table's values in the structs that targets point to, and
// leaves their other fields alone. A key that none of them takes is an error.
//
// A field may be a boolean, a number, a string, an [encoding.TextUnmarshaler],
// a struct, a *Table to be decoded later, or a pointer, slice or array of those.
// One value serves as a list of one. A cipher.Secret with key K can also be
// read from the file that K_file names.
func (t *Table) Decode(targets ...any) error {
	structs := make([]reflect.Value, len(targets))
	for i, target := range targets {
		structs[i] = reflect.ValueOf(target).Elem()
	}
	return t.decode(structs...)
}

func (t *Table) decode(structs ...reflect.Value) error {
	for _, v := range t.entries {
		field, ok := fieldFor(v.key, structs)
		var err error
		switch {
		case !ok:
			err = unknownKey(v, structs)
		case field.Type() == secretType:
			err = t.decodeSecret(v, field)
		default:
			err = v.decode(v.key, field)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func fieldFor(key string, structs []reflect.Value) (reflect.Value, bool) {
	for _, s := range structs {
		for _, f := range Fields(s.Type()) {
			if f.Key == key || f.Type == secretType && f.Key+fileSuffix == key {
				return s.FieldByIndex(f.Index), true
			}
		}
	}
	return reflect.Value{}, false
}

// synonyms maps the words that other programs use to ours.
var synonyms = map[string]string{"password": "passphrase", "psk": "passphrase", "wpa_passphrase": "passphrase", "mac": "address", "mode": "role"}

func unknownKey(v *value, structs []reflect.Value) error {
	var known []string
	for _, s := range structs {
		known = append(known, Keys(s.Type())...)
	}
	word := v.key
	if ours := synonyms[word]; slices.Contains(known, ours) {
		word = ours
	}
	return v.place.Errorf("unknown key %.40q: %s", v.key, Suggest(word, known))
}

var tableType = reflect.TypeFor[*Table]()

func (v *value) decode(key string, target reflect.Value) error {
	_, isText := reflect.TypeAssert[encoding.TextUnmarshaler](target.Addr())
	var err error
	switch kind := target.Kind(); {
	case isText:
		err = v.decodeText(target)
	case target.Type() == tableType && v.table != nil:
		target.Set(reflect.ValueOf(v.table))
	case kind == reflect.Struct && v.table != nil:
		return v.table.decode(target)
	case target.Type() == tableType, kind == reflect.Struct:
		err = fmt.Errorf("must be a table, not %s", v.describe())
	case kind == reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return v.decode(key, target.Elem())
	case kind == reflect.Slice:
		target.Set(reflect.MakeSlice(target.Type(), len(v.list()), len(v.list())))
		return v.decodeItems(key, target)
	case kind == reflect.Array && len(v.items) == target.Len():
		return v.decodeItems(key, target)
	case kind == reflect.Array:
		err = fmt.Errorf("must be a list of %d values between [ and ]", target.Len())
	default:
		err = v.decodeScalar(target)
	}
	if err != nil {
		return v.place.Errorf("%s: %w", key, err)
	}
	return nil
}

func (v *value) decodeItems(key string, target reflect.Value) error {
	for i, item := range v.list() {
		if err := item.decode(key, target.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (v *value) decodeText(target reflect.Value) error {
	text := v.text
	if v.kind == unstable.Array || v.kind == unstable.Table {
		return fmt.Errorf("must be text between quotes, not %s", v.describe())
	}
	if target.Kind() != reflect.String {
		text = strings.TrimSpace(text) // only in a name can a space matter
	}
	unmarshaler, _ := reflect.TypeAssert[encoding.TextUnmarshaler](target.Addr())
	err := unmarshaler.UnmarshalText([]byte(text))
	if _, isPrefix := unmarshaler.(*netip.Prefix); isPrefix && err != nil {
		return fmt.Errorf(`%.60q is not an IP address with a prefix length, such as "10.60.0.1/24"`, text)
	}
	return err
}

func (v *value) decodeScalar(target reflect.Value) error {
	switch target.Kind() {
	case reflect.String:
		if v.kind != unstable.String {
			return fmt.Errorf("must be text between quotes, not %s", v.describe())
		}
		target.SetString(v.text)
	case reflect.Bool:
		word := strings.ToLower(strings.TrimSpace(v.text))
		if word != "true" && word != "false" {
			return fmt.Errorf("must be true or false, not %s", v.describe())
		}
		target.SetBool(word == "true")
	default:
		return v.decodeNumber(target)
	}
	return nil
}

// decodeNumber takes an integer for a decimal, a whole decimal for an integer,
// and either one in quotes.
func (v *value) decodeNumber(target reflect.Value) error {
	text := strings.TrimSpace(v.text)
	number, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	whole, wholeErr := strconv.ParseInt(text, 0, 64)
	if isExact := v.kind == unstable.Integer && wholeErr == nil; isExact {
		number, err = float64(whole), nil
	} else {
		whole = int64(number)
	}
	switch {
	case err != nil || math.IsNaN(number) || math.IsInf(number, 0):
		return fmt.Errorf("must be a number, not %s", v.describe())
	case target.CanFloat():
		target.SetFloat(number)
	case number != math.Trunc(number):
		return fmt.Errorf("must be a whole number, not %s", text)
	case float64(whole) != number:
		return fmt.Errorf("%s is too large", text)
	case target.CanInt() && !target.OverflowInt(whole):
		target.SetInt(whole)
	case target.CanUint() && whole >= 0 && !target.OverflowUint(uint64(whole)):
		target.SetUint(uint64(whole))
	case target.CanUint() && whole < 0:
		return errors.New("cannot be negative")
	default:
		return fmt.Errorf("%s is too large", text)
	}
	return nil
}

func (v *value) describe() string {
	switch v.kind {
	case unstable.Array:
		return "a list"
	case unstable.Table:
		return "a table"
	case unstable.String:
		return fmt.Sprintf("%.40q", v.text)
	}
	return fmt.Sprintf("%.40s", v.text)
}
