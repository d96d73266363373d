package conf

import (
	"bytes"
	"errors"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"
)

// Limits that no honest file comes near. They bound the cost of reading one.
const (
	maxKeys  = 256
	maxDepth = 8
)

// Load reads and parses a file.
func Load(path string) (*Table, error) {
	data, err := Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Read returns the contents of a file that is not too long to parse.
func Read(path string) ([]byte, error) { return readFile(path, MaxFileSize) }

// Parse parses the contents of the named file.
func Parse(file string, data []byte) (*Table, error) {
	text, err := decodeText(file, data)
	if err != nil {
		return nil, err
	}
	p := parser{file: file, dir: filepath.Dir(file)}
	offset := 0
	for line := range bytes.Lines(text) {
		p.lineStarts = append(p.lineStarts, offset)
		offset += len(line)
	}
	p.Reset(text)
	root := p.newTable(Place{File: file}).table
	for current := root; p.NextExpression(); {
		if node := p.Expression(); node.Kind == unstable.KeyValue {
			err = p.assign(current, node, 0)
		} else {
			current, err = p.open(root, node)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := p.Error(); err != nil {
		return nil, p.syntaxError(err)
	}
	return root, nil
}

// parser builds tables from the syntax tree of go-toml, whose own decoder keeps
// no positions and quotes the file, secrets included, in its errors.
type parser struct {
	unstable.Parser
	file, dir  string
	lineStarts []int
}

func (p *parser) placeAt(offset int) Place {
	line, _ := slices.BinarySearch(p.lineStarts, offset+1)
	return Place{p.file, line}
}

func (p *parser) newTable(place Place) *value {
	return &value{place: place, kind: unstable.Table, table: &Table{Place: place, dir: p.dir}}
}

// descend follows a dotted key from t, and returns the table that holds its
// last part.
func (p *parser) descend(t *Table, node *unstable.Node) (_ *Table, key string, _ Place, _ error) {
	parts := node.Key()
	for depth := 0; parts.Next(); depth++ {
		key, place := string(parts.Node().Data), p.placeAt(int(parts.Node().Raw.Offset))
		if parts.IsLast() {
			return t, key, place, nil
		}
		if depth == maxDepth {
			return nil, "", place, place.Errorf("a key may have at most %d parts", maxDepth)
		}
		if !t.Has(key) {
			if err := t.add(key, p.newTable(place)); err != nil {
				return nil, "", place, err
			}
		}
		list := t.find(key).list()
		if len(list) == 0 || list[len(list)-1].table == nil {
			return nil, "", place, place.Errorf("%.40q is not a table: it was set on line %d", key, t.PlaceOf(key).Line)
		}
		t = list[len(list)-1].table
	}
	return nil, "", t.Place, t.Place.Errorf("a key is missing")
}

func (t *Table) add(key string, v *value) error {
	if earlier := t.find(key); earlier != nil {
		if earlier.table != nil && v.table != nil {
			return v.place.Errorf("[%.40s] already began on line %d: merge the two, or write [[%.40s]] for each of several", key, earlier.place.Line, key)
		}
		return v.place.Errorf("%.40q is already set on line %d: remove one of the two", key, earlier.place.Line)
	}
	if len(t.entries) == maxKeys {
		return v.place.Errorf("a table may have at most %d keys", maxKeys)
	}
	v.key = key
	t.entries = append(t.entries, v)
	return nil
}

// open handles a [table] or [[table]] header.
func (p *parser) open(root *Table, node *unstable.Node) (*Table, error) {
	parent, key, place, err := p.descend(root, node)
	if err != nil {
		return nil, err
	}
	v := p.newTable(place)
	if node.Kind == unstable.Table {
		return v.table, parent.add(key, v)
	}
	if array := parent.find(key); array != nil && array.kind == unstable.Array {
		array.items = append(array.items, v)
		return v.table, nil
	}
	return v.table, parent.add(key, &value{place: place, kind: unstable.Array, items: []*value{v}})
}

func (p *parser) assign(t *Table, node *unstable.Node, depth int) error {
	t, key, place, err := p.descend(t, node)
	if err != nil {
		return err
	}
	v, err := p.value(node.Value(), place, depth)
	if err != nil {
		return err
	}
	return t.add(key, v)
}

func (p *parser) value(node *unstable.Node, place Place, depth int) (*value, error) {
	if depth > maxDepth {
		return nil, place.Errorf("values may nest at most %d deep", maxDepth)
	}
	v := &value{place: place, kind: node.Kind}
	children := node.Children()
	switch node.Kind {
	case unstable.InlineTable:
		v = p.newTable(place)
		for children.Next() {
			if err := p.assign(v.table, children.Node(), depth+1); err != nil {
				return nil, err
			}
		}
	case unstable.Array:
		for children.Next() {
			if raw := children.Node().Raw; raw.Length > 0 {
				place = p.placeAt(int(raw.Offset))
			}
			item, err := p.value(children.Node(), place, depth+1)
			if err != nil {
				return nil, err
			}
			v.items = append(v.items, item)
		}
	default:
		v.text = string(node.Data)
	}
	return v, nil
}

// syntaxHints pairs the look of a line with the mistake behind it. The first
// that matches is taken.
var syntaxHints = []struct {
	line *regexp.Regexp
	hint string
}{
	{regexp.MustCompile(`^[^"'#]*[“”„‘’«»]`), `use straight quotes ("), not typographic ones`},
	{regexp.MustCompile(`^[^"'#]*[\x{a0}\x{202f}\x{3000}\x{200b}\x{feff}]`), "the line has a no-break or invisible space: type it again with plain spaces"},
	{regexp.MustCompile(`^\s*(;|//)`), "comments start with #"},
	{regexp.MustCompile(`^\s*[\w-]+\s*:`), "write key = value"},
	{regexp.MustCompile(`^[^=]*=\s*(?i:true|false|yes|no|on|off)\s*(#.*)?$`), "write true or false, in lower case"},
	{regexp.MustCompile(`^[^=]*=\s*(#.*)?$`), "the key has no value: give one, or remove the line"},
	{regexp.MustCompile(`^[^=]*=\s*-?(\d+,\d+|\.\d+|0\d+)\s*(#.*)?$`), "write numbers as in 0.5 or 12: with a point, and no extra zero in front"},
	{regexp.MustCompile(`^[^=]*=\s*".*(\\|".*")`), `put text that holds \ or " between single quotes, as in 'a"b\c'`},
	{regexp.MustCompile(`^[^=]*=\s*'.*'.*'`), `put text that holds ' between double quotes, as in "it's"`},
	{regexp.MustCompile(`^[^=]*=\s*[^\s"'\[{]`), `put text between quotes, as in key = "100TU"`},
}

// quotedInput matches where a message of go-toml repeats a character, which may
// be one of a secret.
var quotedInput = regexp.MustCompile(`U\+[0-9A-F]+( '.+')?|'[^=\]}]+'|".+"`)

func (p *parser) syntaxError(err error) error {
	syntax, ok := errors.AsType[*unstable.ParserError](err)
	if !ok {
		return Place{File: p.file}.Errorf("this is not TOML")
	}
	// The highlight is a part of the text, so both end their capacity together.
	offset := min(max(cap(p.Data())-cap(syntax.Highlight), 0), len(p.Data()))
	place := p.placeAt(offset)
	line, _, _ := bytes.Cut(p.Data()[p.lineStarts[max(place.Line-1, 0)]:], []byte("\n"))
	message := quotedInput.ReplaceAllString(syntax.Message, "…")
	for _, h := range syntaxHints {
		if h.line.Match(line) {
			message = h.hint
			break
		}
	}
	return place.Errorf("not valid TOML: %s", message)
}
