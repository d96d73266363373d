package render

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

const columnGap = 2

// Table is rows of text, to be written in aligned columns.
type Table [][]string

// Add appends a row, writing each value as [Cell] does.
func (t *Table) Add(values ...any) {
	row := make([]string, len(values))
	for i, value := range values {
		row[i] = Cell(value)
	}
	*t = append(*t, row)
}

// Write writes the table.
func (t Table) Write(w io.Writer) { t.write(w, "") }

func (t Table) write(w io.Writer, indent string) {
	widths := t.columnWidths()
	for _, row := range t {
		var line strings.Builder
		for i, text := range row {
			line.WriteString(text)
			if i < len(row)-1 {
				line.WriteString(strings.Repeat(" ", widths[i]+columnGap-Width(text)))
			}
		}
		fmt.Fprintln(w, indent+line.String())
	}
}

func (t Table) columnWidths() []int {
	var widths []int
	for _, row := range t {
		for i, text := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], Width(text))
		}
	}
	return widths
}

func (t Table) width() (total int) {
	for _, column := range t.columnWidths() {
		total += column + columnGap
	}
	return total - columnGap
}

// Width returns how many cells of a terminal the text takes. An SSID may be in
// a script whose letters take two, or none.
func Width(text string) (cells int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}

// Clip cuts text to a number of a terminal's cells.
func Clip(text string, cells int) string {
	for i, r := range text {
		if cells -= Width(string(r)); cells < 0 {
			return text[:i]
		}
	}
	return text
}
