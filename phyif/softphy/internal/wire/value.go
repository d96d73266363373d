package wire

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"reflect"
)

// maxElements bounds the slice elements of one message, octets aside.
const maxElements = 1 << 14

func isOctets(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
}

// describe writes a type's layout. It panics on a type that cannot be sent.
func describe(w io.Writer, t reflect.Type) {
	fmt.Fprint(w, t.Kind(), t.Name(), "(")
	switch t.Kind() {
	case reflect.Struct:
		for field := range t.Fields() {
			if !field.IsExported() {
				panic(fmt.Sprintf("wire: %v.%s is not exported", t, field.Name))
			}
			fmt.Fprint(w, field.Name)
			describe(w, field.Type)
		}
	case reflect.Array:
		fmt.Fprint(w, t.Len())
		describe(w, t.Elem())
	case reflect.Slice, reflect.Pointer:
		describe(w, t.Elem())
	case reflect.Map, reflect.Interface, reflect.Func, reflect.Chan, reflect.Complex64, reflect.Complex128:
		panic(fmt.Sprintf("wire: cannot send a %v", t))
	}
	fmt.Fprint(w, ")")
}

// appendValue writes integers as varints, floats as eight octets, and a count
// before each string, slice and pointer. v must be addressable.
func appendValue(b []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Bool:
		return appendBool(b, v.Bool())
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return binary.AppendVarint(b, v.Int())
	case reflect.Float32, reflect.Float64:
		return binary.LittleEndian.AppendUint64(b, math.Float64bits(v.Float()))
	case reflect.String:
		return append(binary.AppendUvarint(b, uint64(v.Len())), v.String()...)
	case reflect.Pointer:
		if b = appendBool(b, !v.IsNil()); !v.IsNil() {
			b = appendValue(b, v.Elem())
		}
		return b
	case reflect.Struct:
		for i := range v.NumField() {
			b = appendValue(b, v.Field(i))
		}
		return b
	case reflect.Slice:
		return appendElements(binary.AppendUvarint(b, uint64(v.Len())), v)
	case reflect.Array:
		return appendElements(b, v)
	default:
		return binary.AppendUvarint(b, v.Uint())
	}
}

func appendBool(b []byte, v bool) []byte {
	if v {
		return append(b, 1)
	}
	return append(b, 0)
}

func appendElements(b []byte, v reflect.Value) []byte {
	if v.Type().Elem().Kind() == reflect.Uint8 {
		return append(b, v.Bytes()...)
	}
	for i := range v.Len() {
		b = appendValue(b, v.Index(i))
	}
	return b
}

// decoder undoes appendValue. It keeps its first fault, and is checked once.
type decoder struct {
	rest     []byte
	elements uint64 // how many more it may allocate
	bad      bool
}

func (d *decoder) require(ok bool) bool {
	if !ok {
		d.bad, d.rest = true, nil
	}
	return ok
}

func (d *decoder) take(n uint64) []byte {
	if !d.require(n <= uint64(len(d.rest))) {
		return nil
	}
	b := d.rest[:n:n]
	d.rest = d.rest[n:]
	return b
}

func (d *decoder) unsigned() uint64 {
	x, n := binary.Uvarint(d.rest)
	if d.require(n > 0) {
		d.rest = d.rest[n:]
	}
	return x
}

func (d *decoder) flag() bool {
	x := d.unsigned()
	return d.require(x <= 1) && x == 1
}

func (d *decoder) octets(v reflect.Value, n uint64) {
	if n > 0 {
		v.SetBytes(d.take(n))
	}
}

// value fills v, which holds its zero value.
func (d *decoder) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(d.flag())
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		zigzag := d.unsigned()
		if x := int64(zigzag>>1) ^ -int64(zigzag&1); d.require(!v.OverflowInt(x)) {
			v.SetInt(x)
		}
	case reflect.Float32, reflect.Float64:
		if b := d.take(8); b != nil {
			v.SetFloat(math.Float64frombits(binary.LittleEndian.Uint64(b)))
			d.require(!math.IsNaN(v.Float()))
		}
	case reflect.String:
		v.SetString(string(d.take(d.unsigned())))
	case reflect.Pointer:
		if d.flag() {
			v.Set(reflect.New(v.Type().Elem()))
			d.value(v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			d.value(v.Field(i))
		}
	case reflect.Slice:
		d.slice(v, d.unsigned())
	case reflect.Array:
		d.array(v)
	default:
		if x := d.unsigned(); d.require(!v.OverflowUint(x)) {
			v.SetUint(x)
		}
	}
}

func (d *decoder) slice(v reflect.Value, n uint64) {
	if isOctets(v.Type()) {
		d.octets(v, n)
		return
	}
	if n == 0 || !d.require(n <= min(d.elements, uint64(len(d.rest)))) {
		return
	}
	d.elements -= n
	v.Set(reflect.MakeSlice(v.Type(), int(n), int(n)))
	d.array(v)
}

func (d *decoder) array(v reflect.Value) {
	if v.Type().Elem().Kind() == reflect.Uint8 {
		copy(v.Bytes(), d.take(uint64(v.Len())))
		return
	}
	for i := range v.Len() {
		d.value(v.Index(i))
	}
}
