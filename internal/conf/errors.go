package conf

import (
	"errors"
	"fmt"
	"strings"
)

// Place is where in a file something stands.
type Place struct {
	File string
	Line int // 0 for the file as a whole
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Errorf returns an error that starts with the place.
func (p Place) Errorf(format string, args ...any) error {
	return fmt.Errorf("%v: %w", p, fmt.Errorf(format, args...))
}

// keyError is a complaint about a setting, made by code that knows no file.
type keyError struct {
	key string
	err error
}

func (e *keyError) Error() string { return e.key + ": " + e.err.Error() }
func (e *keyError) Unwrap() error { return e.err }

// Errorf returns an error about the setting with the given key, to which
// [Table.Locate] can add file and line.
func Errorf(key, format string, args ...any) error {
	return &keyError{key, fmt.Errorf(format, args...)}
}

// itemError says in which table of an array an error lies.
type itemError struct {
	key   string
	index int
	err   error
}

func (e *itemError) Error() string { return fmt.Sprintf("%s %d: %v", e.key, e.index+1, e.err) }
func (e *itemError) Unwrap() error { return e.err }

// Within marks err as being about table number index, from 0, of [[key]].
func Within(key string, index int, err error) error {
	if err == nil {
		return nil
	}
	return &itemError{key, index, err}
}

// Locate puts before err the place of the setting that it names, or else the
// place of the table.
func (t *Table) Locate(err error) error {
	if err == nil {
		return nil
	}
	if item, ok := errors.AsType[*itemError](err); ok {
		if v := t.find(item.key); v != nil && item.index < len(v.items) && v.items[item.index].table != nil {
			return v.items[item.index].table.Locate(item.err)
		}
	}
	if about, ok := errors.AsType[*keyError](err); ok {
		return t.PlaceOf(about.key).Errorf("%w", err)
	}
	return t.Place.Errorf("%w", err)
}

// Suggest ends a complaint about an unknown word: with the known word that was
// probably meant, or else with all of them if they are few.
func Suggest(word string, known []string) string {
	const fewEnough = 48
	word = strings.ReplaceAll(strings.ToLower(word), "-", "_")
	best, least := "", len(word)/3+2
	for _, candidate := range known {
		if abs := max(len(word)-len(candidate), len(candidate)-len(word)); abs >= least {
			continue
		}
		if d := editDistance(word, strings.ToLower(candidate)); d < least && d < len(candidate) {
			best, least = candidate, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) == 0:
		return "there are none"
	case len(known) > fewEnough:
		return "choose from " + strings.Join(known[:fewEnough], ", ") + " and more"
	}
	return "choose from " + strings.Join(known, ", ")
}

// editDistance is the Levenshtein distance, in octets.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// Enum reads one of names, in any letter case, and stores its index. Empty
// names stand for values that have no text.
func Enum[T ~uint8](target *T, text []byte, names []string) error {
	var choices []string
	for i, name := range names {
		if name == "" {
			continue
		}
		if strings.EqualFold(name, strings.TrimSpace(string(text))) {
			*target = T(i)
			return nil
		}
		choices = append(choices, fmt.Sprintf("%q", name))
	}
	return fmt.Errorf("%.40q is not one of %s", text, strings.Join(choices, ", "))
}
