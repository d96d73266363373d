package codec

import (
	"bytes"
	"encoding"
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"time"

	"wland/internal/rsn/cipher"
	"wland/nl/internal/spec"
	"wland/phyif"
)

// fixedPoint scales a float to an integer, for netlink has no other numbers.
const fixedPoint = 1e6

// Boolean is the Unit of a bool.
const Boolean = "0 or 1"

// Form is how the values of one Go type travel.
type Form struct {
	spec.Shape
	// Unit says what a number counts, or is empty.
	Unit string
	// Struct is the type inside a nest.
	Struct reflect.Type

	put func(reflect.Value) ([]byte, error)
	get func([]byte, reflect.Value) error
	// skipZero is set for a type whose zero value has no text.
	skipZero bool
}

// FormOf returns the form of a field's type. A pointer is an attribute that may
// be absent, and a slice or array one that repeats.
func FormOf(t reflect.Type) (Form, error) {
	if t.Kind() == reflect.Pointer {
		return single(t.Elem())
	}
	form, err := single(t)
	if err != nil && (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) {
		form, err = single(Indirect(t.Elem()))
		form.Multi = true
	}
	return form, err
}

// Indirect returns what a pointer type points to, or else the type itself.
func Indirect(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

type textual interface {
	encoding.TextMarshaler
	encoding.TextUnmarshaler
}

func single(t reflect.Type) (Form, error) {
	kind, zero := t.Kind(), reflect.Zero(t)
	_, isDuration := zero.Interface().(interface{ Std() time.Duration })
	isText := reflect.PointerTo(t).Implements(reflect.TypeFor[textual]())
	switch {
	case t == reflect.TypeFor[cipher.Secret]():
		return secretForm(), nil
	case isDuration, t == reflect.TypeFor[time.Duration](), t == reflect.TypeFor[phyif.Time]():
		form := integerForm(t)
		form.Unit = "nanoseconds"
		return form, nil
	case kind == reflect.Array && t.Elem() == reflect.TypeFor[byte]():
		return arrayForm(t), nil
	case kind == reflect.Slice && t.Elem() == reflect.TypeFor[byte](), kind == reflect.String && t.Name() == "SSID":
		return bytesForm(), nil
	case isText:
		return textForm(t), nil
	case kind == reflect.String:
		return stringForm(), nil
	case kind == reflect.Bool:
		return boolForm(), nil
	case zero.CanInt(), zero.CanUint():
		return integerForm(t), nil
	case zero.CanFloat():
		return floatForm(), nil
	case kind == reflect.Struct:
		return Form{Shape: spec.Shape{Type: spec.Nest}, Struct: t}, nil
	}
	return Form{}, fmt.Errorf("netlink cannot carry %v: use numbers, strings, structs, and pointers to or slices of them", t)
}

// putInteger and getInteger use the host's byte order, as all of netlink does.
func putInteger(x uint64, size int) []byte {
	switch size {
	case 1:
		return []byte{byte(x)}
	case 2:
		return binary.NativeEndian.AppendUint16(nil, uint16(x))
	case 4:
		return binary.NativeEndian.AppendUint32(nil, uint32(x))
	}
	return binary.NativeEndian.AppendUint64(nil, x)
}

func getInteger(b []byte, size int) (uint64, error) {
	switch {
	case len(b) != size:
		return 0, fmt.Errorf("has %d octets, not %d", len(b), size)
	case size == 1:
		return uint64(b[0]), nil
	case size == 2:
		return uint64(binary.NativeEndian.Uint16(b)), nil
	case size == 4:
		return uint64(binary.NativeEndian.Uint32(b)), nil
	}
	return binary.NativeEndian.Uint64(b), nil
}

func integerForm(t reflect.Type) Form {
	size, letter := int(t.Size()), "u"
	if t.Kind() == reflect.Int || t.Kind() == reflect.Uint {
		size = 8
	}
	signed := reflect.Zero(t).CanInt()
	if signed {
		letter, size = "s", max(size, 4) // the kernel's schema for such families has no s8 or s16
	}
	return Form{
		Shape: spec.Shape{Type: spec.Type(fmt.Sprint(letter, 8*size))},
		put: func(v reflect.Value) ([]byte, error) {
			if signed {
				return putInteger(uint64(v.Int()), size), nil
			}
			return putInteger(v.Uint(), size), nil
		},
		get: func(b []byte, v reflect.Value) error {
			x, err := getInteger(b, size)
			if !signed {
				v.SetUint(x)
				return err
			}
			n := int64(x)
			if size == 4 {
				n = int64(int32(x))
			}
			if v.OverflowInt(n) {
				return fmt.Errorf("%d is out of range", n)
			}
			v.SetInt(n)
			return err
		},
	}
}

func floatForm() Form {
	const limit = 1 << 62
	return Form{
		Shape: spec.Shape{Type: "s64"},
		Unit:  "millionths",
		put: func(v reflect.Value) ([]byte, error) {
			x := max(-limit, min(math.Round(v.Float()*fixedPoint), limit))
			if math.IsNaN(x) {
				x = 0
			}
			return putInteger(uint64(int64(x)), 8), nil
		},
		get: func(b []byte, v reflect.Value) error {
			x, err := getInteger(b, 8)
			v.SetFloat(float64(int64(x)) / fixedPoint)
			return err
		},
	}
}

func boolForm() Form {
	return Form{
		Shape: spec.Shape{Type: "u8"},
		Unit:  Boolean,
		put: func(v reflect.Value) ([]byte, error) {
			if v.Bool() {
				return []byte{1}, nil
			}
			return []byte{0}, nil
		},
		get: func(b []byte, v reflect.Value) error {
			x, err := getInteger(b, 1)
			if x > 1 {
				return fmt.Errorf("is %d, not 0 or 1", x)
			}
			v.SetBool(x == 1)
			return err
		},
	}
}

func trimNUL(b []byte) []byte { return bytes.TrimSuffix(b, []byte{0}) }

func stringForm() Form {
	return Form{
		Shape: spec.Shape{Type: spec.String},
		put:   func(v reflect.Value) ([]byte, error) { return append([]byte(v.String()), 0), nil },
		get: func(b []byte, v reflect.Value) error {
			v.SetString(string(trimNUL(b)))
			return nil
		},
	}
}

// textForm sends an enumeration by name, so that its Go numbers are no promise.
func textForm(t reflect.Type) Form {
	probe := reflect.New(t).Interface().(textual)
	zeroText, err := probe.MarshalText()
	return Form{
		Shape:    spec.Shape{Type: spec.String},
		skipZero: err != nil || probe.UnmarshalText(zeroText) != nil,
		put: func(v reflect.Value) ([]byte, error) {
			addressable := reflect.New(t)
			addressable.Elem().Set(v)
			text, err := addressable.Interface().(textual).MarshalText()
			return append(text, 0), err
		},
		get: func(b []byte, v reflect.Value) error { return v.Addr().Interface().(textual).UnmarshalText(trimNUL(b)) },
	}
}

// bytesForm serves both byte slices and strings that are not text.
func bytesForm() Form {
	return Form{
		Shape: spec.Shape{Type: spec.Binary},
		put:   func(v reflect.Value) ([]byte, error) { return v.Convert(reflect.TypeFor[[]byte]()).Bytes(), nil },
		get: func(b []byte, v reflect.Value) error {
			if len(b) > 0 {
				v.Set(reflect.ValueOf(bytes.Clone(b)).Convert(v.Type()))
			}
			return nil
		},
	}
}

func arrayForm(t reflect.Type) Form {
	form := Form{
		Shape: spec.Shape{Type: spec.Binary},
		put: func(v reflect.Value) ([]byte, error) {
			b := make([]byte, t.Len())
			reflect.Copy(reflect.ValueOf(b), v)
			return b, nil
		},
		get: func(b []byte, v reflect.Value) error {
			if len(b) != t.Len() {
				return fmt.Errorf("has %d octets, not %d", len(b), t.Len())
			}
			reflect.Copy(v, reflect.ValueOf(b))
			return nil
		},
	}
	form.Checks.ExactLen = t.Len()
	if t == reflect.TypeFor[phyif.Addr]() {
		form.Hint = "mac"
	}
	return form
}

func secretForm() Form {
	return Form{
		Shape: spec.Shape{Type: spec.Binary},
		put:   func(v reflect.Value) ([]byte, error) { return v.Interface().(cipher.Secret).Reveal(), nil },
		get: func(b []byte, v reflect.Value) error {
			if len(b) > 0 {
				v.Set(reflect.ValueOf(cipher.NewSecret(b)))
			}
			return nil
		},
	}
}
