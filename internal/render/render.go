// Package render writes any struct for people to read: fields as aligned
// lines, lists as tables, numbers with their units. Labels come from JSON names.
package render

import (
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"wland/internal/fields"
)

// maxTableWidth is the width past which a list is written as blocks instead.
const maxTableWidth = 132

// Text writes a struct, a list of structs, or a pointer to either.
func Text(w io.Writer, value any) {
	switch v := reflect.Indirect(reflect.ValueOf(value)); {
	case !v.IsValid():
	case isScalar(v.Type()):
		fmt.Fprintln(w, Cell(value))
	case v.Kind() == reflect.Struct:
		block(w, "", nil, v)
	default:
		records(w, "", v)
	}
}

// Summary writes lines that sum up the named fields of a struct, and goes on
// with its other fields as Text would. A field added later is thus never missed.
func Summary(w io.Writer, lines Table, value any, covered ...string) {
	block(w, "  ", lines, reflect.Indirect(reflect.ValueOf(value)), covered...)
}

// Cell returns one value as Text would write it, on one line.
func Cell(value any) string { return cell(reflect.ValueOf(&value).Elem(), "") }

// Pairs returns the fields of a struct as name=value pairs on one line.
func Pairs(value any) string { return pairs(reflect.Indirect(reflect.ValueOf(value))) }

// block writes a struct's simple fields, and then the others under headings.
func block(w io.Writer, indent string, lines Table, v reflect.Value, skip ...string) {
	var sections []fields.Field
	all := fields.Of(v.Type())
	for _, f := range all {
		label, unit := describe(f)
		switch value := f.In(v); {
		case f.Omitted(v), slices.Contains(skip, f.Name):
		case isScalar(f.Type) || value.Kind() == reflect.Slice && value.Len() == 0:
			lines = append(lines, []string{label, cell(value, unit)})
		default:
			sections = append(sections, f)
		}
	}
	lines.write(w, indent)
	for _, f := range sections {
		inner := indent
		if len(all) > 1 {
			label, _ := describe(f)
			fmt.Fprintf(w, "%s%s:\n", indent, label)
			inner += "  "
		}
		if value := reflect.Indirect(f.In(v)); value.Kind() == reflect.Struct {
			block(w, inner, nil, value)
		} else {
			records(w, inner, value)
		}
	}
}

// records writes a list of structs: as a table if that fits, else one block each.
func records(w io.Writer, indent string, v reflect.Value) {
	if table := tabulate(v); table.width() <= maxTableWidth {
		table.write(w, indent)
		return
	}
	for i := range v.Len() {
		if i > 0 {
			fmt.Fprintln(w)
		}
		block(w, indent, nil, reflect.Indirect(v.Index(i)))
	}
}

// tabulate gives a column to each field that some record has.
func tabulate(v reflect.Value) Table {
	if v.Len() == 0 {
		return nil
	}
	table := make(Table, 1+v.Len())
	for _, f := range fields.Of(reflect.Indirect(v.Index(0)).Type()) {
		label, unit := describe(f)
		column, used := []string{strings.ToUpper(label)}, false
		for i := range v.Len() {
			text := absent
			if record := reflect.Indirect(v.Index(i)); !f.Omitted(record) {
				text, used = cell(f.In(record), unit), true
			}
			column = append(column, text)
		}
		for i := 0; used && i < len(column); i++ {
			table[i] = append(table[i], column[i])
		}
	}
	return table
}
