// Package conf reads and writes the TOML of daemon files and scenarios. It is
// the one place that decodes their text. Every error names file and line, and
// none repeats a secret.
//
// A file is parsed into a [Table], which remembers where each key stood, and a
// table is decoded into structs by their `toml` tags.
package conf

import (
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"
)

// Table is a set of keys and their values, in the order of the file. Its
// methods leave it unchanged.
type Table struct {
	Place   Place
	dir     string // relative paths start here
	entries []*value
}

// value is a TOML value and, in a table, its key. An array of tables is an
// ordinary array.
type value struct {
	key   string
	place Place
	kind  unstable.Kind // String, Bool, Integer, Float, Array, Table, or a date
	text  string
	items []*value
	table *Table
}

func (t *Table) find(key string) *value {
	for _, v := range t.entries {
		if v.key == key {
			return v
		}
	}
	return nil
}

// Has reports whether the table sets key.
func (t *Table) Has(key string) bool { return t.find(key) != nil }

// PlaceOf returns where key is set, or else where the table starts.
func (t *Table) PlaceOf(key string) Place {
	for _, key := range []string{key, key + fileSuffix} {
		if v := t.find(key); v != nil {
			return v.place
		}
	}
	return t.Place
}

// Without returns a copy of t that lacks the given keys.
func (t *Table) Without(keys ...string) *Table {
	rest := *t
	rest.entries = slices.DeleteFunc(slices.Clone(t.entries), func(v *value) bool { return slices.Contains(keys, v.key) })
	return &rest
}

// Over returns a copy of t that takes the keys it lacks from defaults.
func (t *Table) Over(defaults *Table) *Table {
	merged := t.Without()
	for _, v := range defaults.entries {
		if !t.Has(v.key) {
			merged.entries = append(merged.entries, v)
		}
	}
	return merged
}

// MapStrings returns a copy of t in which replace has rewritten the strings of
// the given keys, those inside arrays too.
func (t *Table) MapStrings(keys []string, replace func(string) ([]string, error)) (*Table, error) {
	mapped := t.Without()
	for i, v := range mapped.entries {
		if !slices.Contains(keys, v.key) {
			continue
		}
		list := &value{key: v.key, place: v.place, kind: unstable.Array}
		for _, item := range v.list() {
			if item.kind != unstable.String {
				list.items = append(list.items, item)
				continue
			}
			texts, err := replace(item.text)
			if err != nil {
				return nil, item.place.Errorf("%s: %w", v.key, err)
			}
			for _, text := range texts {
				list.items = append(list.items, &value{place: item.place, kind: unstable.String, text: text})
			}
		}
		if v.kind != unstable.Array && len(list.items) == 1 {
			list = &value{key: v.key, place: v.place, kind: list.items[0].kind, text: list.items[0].text, table: list.items[0].table}
		}
		mapped.entries[i] = list
	}
	return mapped, nil
}

// list returns the items of an array. Any other value is a list of one.
func (v *value) list() []*value {
	if v.kind == unstable.Array {
		return v.items
	}
	return []*value{v}
}
