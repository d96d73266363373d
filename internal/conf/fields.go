package conf

import (
	"reflect"
	"sync"

	"wland/internal/rsn/cipher"
)

// fileSuffix makes, of the key of a secret, the key that names a file holding it.
const fileSuffix = "_file"

var secretType = reflect.TypeFor[cipher.Secret]()

// Field is a field of a struct that has a key.
type Field struct {
	Key string
	reflect.StructField
}

var fieldCache sync.Map // of reflect.Type to []Field

// Fields lists the fields of a struct type that have a `toml` tag, those of
// embedded structs included. Callers only read the result.
func Fields(t reflect.Type) []Field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]Field)
	}
	var fields []Field
	for _, f := range reflect.VisibleFields(t) {
		if key := f.Tag.Get("toml"); key != "" && key != "-" {
			fields = append(fields, Field{key, f})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

// Keys lists the keys that a struct type takes.
func Keys(t reflect.Type) []string {
	var keys []string
	for _, f := range Fields(t) {
		if keys = append(keys, f.Key); f.Type == secretType {
			keys = append(keys, f.Key+fileSuffix)
		}
	}
	return keys
}
