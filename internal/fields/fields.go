// Package fields lists the fields of a struct by their JSON names. Netlink
// attributes, metrics and the tables that wlanctl prints all take their names
// from here, so that one field in a struct shows up in each.
package fields

import (
	"reflect"
	"slices"
	"strings"
	"sync"
)

// Field is one named field of a struct.
type Field struct {
	Name string // in snake_case
	Type reflect.Type
	Tag  reflect.StructTag
	// Optional is whether the field is left out when it is empty.
	Optional bool
	index    []int
}

// In returns the field within a value of its struct.
func (f Field) In(parent reflect.Value) reflect.Value { return parent.FieldByIndex(f.index) }

// Omitted reports whether the field is absent from a value of its struct: nil,
// or optional and empty.
func (f Field) Omitted(parent reflect.Value) bool {
	switch value := f.In(parent); value.Kind() {
	case reflect.Pointer, reflect.Interface:
		return value.IsNil()
	case reflect.Slice:
		return f.Optional && value.Len() == 0
	default:
		return f.Optional && value.IsZero()
	}
}

var cache sync.Map // from reflect.Type to []Field

// Of returns the exported fields of a struct type, in order, with those of
// embedded structs in their place. Callers only read the result.
func Of(t reflect.Type) []Field {
	if known, ok := cache.Load(t); ok {
		return known.([]Field)
	}
	list := collect(t, nil)
	cache.Store(t, list)
	return list
}

func collect(t reflect.Type, path []int) []Field {
	var list []Field
	for i := range t.NumField() {
		field, index := t.Field(i), append(slices.Clone(path), i)
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case name == "-":
		case field.Anonymous && name == "" && field.Type.Kind() == reflect.Struct:
			list = append(list, collect(field.Type, index)...)
		case field.IsExported():
			if name == "" {
				name = strings.ToLower(field.Name)
			}
			list = append(list, Field{name, field.Type, field.Tag, strings.Contains(options, "omit"), index})
		}
	}
	return list
}
