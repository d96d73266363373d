package specgen

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"wland/internal/fields"
	"wland/nl/internal/codec"
	"wland/phyif"
)

// Comments holds the doc comments of struct types and their fields, under
// "package.Type" and "package.Type.json_name".
type Comments map[string]string

var units = map[reflect.Type]string{
	reflect.TypeFor[phyif.DB]():   "a dB",
	reflect.TypeFor[phyif.DBm]():  "a dBm",
	reflect.TypeFor[phyif.Mbps](): "a Mb/s",
	reflect.TypeFor[phyif.KHz]():  "kHz",
	reflect.TypeFor[phyif.MHz]():  "MHz",
	reflect.TypeFor[phyif.TU]():   "TU",
	reflect.TypeFor[phyif.TSF]():  "microseconds",
}

// replyType matches the words that only Go programmers need.
var replyType = regexp.MustCompile(`Its\s+reply\s+is\s+an?\s+\*\w+\.|,\s+an?\s+\*\w+,`)

// ReadComments reads the Go files of some folders.
func ReadComments(folders ...string) (Comments, error) {
	comments := Comments{}
	for _, folder := range folders {
		names, err := filepath.Glob(filepath.Join(folder, "*.go"))
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments)
			if err != nil {
				return nil, err
			}
			comments.addFile(file)
		}
	}
	return comments, nil
}

func (c Comments) addFile(file *ast.File) {
	for _, decl := range file.Decls {
		group, ok := decl.(*ast.GenDecl)
		if !ok || group.Tok != token.TYPE {
			continue
		}
		for _, one := range group.Specs {
			typ := one.(*ast.TypeSpec)
			key, doc := file.Name.Name+"."+typ.Name.Name, typ.Doc
			if doc == nil {
				doc = group.Doc
			}
			c[key] = prose(doc.Text(), typ.Name.Name)
			if body, ok := typ.Type.(*ast.StructType); ok {
				c.addFields(key, body)
			}
		}
	}
}

func (c Comments) addFields(key string, body *ast.StructType) {
	for _, field := range body.Fields.List {
		for _, name := range field.Names {
			jsonName := strings.ToLower(name.Name)
			if field.Tag != nil {
				jsonName, _, _ = strings.Cut(reflect.StructTag(strings.Trim(field.Tag.Value, "`")).Get("json"), ",")
			}
			c[key+"."+jsonName] = prose(field.Doc.Text()+field.Comment.Text(), name.Name)
		}
	}
}

// prose turns "Name is the thing." into "The thing.", and "Name does it." into
// "Does it.", for readers who never see the Go name.
func prose(comment, name string) string {
	words := strings.Fields(replyType.ReplaceAllString(comment, ""))
	if len(words) > 2 && words[0] == name && words[1] != "and" {
		words = words[1:]
		if slices.Contains([]string{"is", "are"}, words[0]) {
			words = words[1:]
		}
	}
	text := []rune(strings.Join(words, " "))
	if len(text) == 0 {
		return ""
	}
	text[0] = unicode.ToUpper(text[0])
	return strings.TrimSuffix(string(text), ".") + "."
}

// of returns the comment of a struct, or of one of its fields.
func (c Comments) of(t reflect.Type, field string) string {
	key := path.Base(t.PkgPath()) + "." + t.Name()
	if field == "" {
		return c[key]
	}
	text := c[key+"."+field]
	for i := 0; text == "" && i < t.NumField(); i++ {
		if inner := t.Field(i); inner.Anonymous && inner.Type.Kind() == reflect.Struct {
			text = c.of(inner.Type, field)
		}
	}
	return text
}

// describe returns a field's comment, followed by its unit.
func (c Comments) describe(parent reflect.Type, field fields.Field, form codec.Form) string {
	text, unit := c.of(parent, field.Name), form.Unit
	if base := units[codec.Indirect(field.Type)]; base != "" && unit != "" {
		unit += " of " + base
	} else if base != "" {
		unit = base
	}
	switch unit {
	case "":
	case codec.Boolean:
		text += " " + unit + "."
	default:
		text += " In " + unit + "."
	}
	return strings.TrimSpace(text)
}
