package promise_test

import (
	"fmt"
	"go/types"
	"reflect"
	"strings"
)

// describe returns a line for each thing that a program can use of a package.
func describe(p *types.Package) (lines []string) {
	for _, name := range p.Scope().Names() {
		object := p.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		prefix := p.Name() + "." + name
		switch o := object.(type) {
		case *types.Const:
			lines = append(lines, fmt.Sprintf("%s const %s = %v", prefix, spell(o.Type()), o.Val()))
		case *types.TypeName:
			for _, member := range members(o.Type()) {
				lines = append(lines, prefix+member)
			}
		default:
			lines = append(lines, prefix+" "+spell(o.Type()))
		}
	}
	return lines
}

// members describes a type, its fields with their names in files and JSON, and
// its methods. An interface is one line, since a new method breaks its implementers.
func members(t types.Type) (lines []string) {
	switch u := t.Underlying().(type) {
	case *types.Interface:
		var methods []string
		for m := range u.Methods() {
			methods = append(methods, m.Name()+strings.TrimPrefix(spell(m.Type()), "func"))
		}
		if u.NumMethods() > 0 && !u.Method(u.NumMethods()-1).Exported() { // sorted, unexported last
			return []string{" sealed interface"}
		}
		return []string{" interface{" + strings.Join(methods, "; ") + "}"}
	case *types.Struct:
		lines = append(lines, " struct")
		for i := range u.NumFields() {
			if f := u.Field(i); f.Exported() {
				lines = append(lines, "."+f.Name()+" "+spell(f.Type())+outsideNames(reflect.StructTag(u.Tag(i))))
			}
		}
	default:
		lines = append(lines, " "+spell(u))
	}
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if m.Obj().Exported() {
			lines = append(lines, "."+m.Obj().Name()+strings.TrimPrefix(spell(m.Type()), "func"))
		}
	}
	return lines
}

func outsideNames(tag reflect.StructTag) (text string) {
	for _, format := range []string{"toml", "json"} {
		if name, _, _ := strings.Cut(tag.Get(format), ","); name != "" {
			text += " " + format + ":" + name
		}
	}
	return text
}

// spell writes a type without the names of parameters, which callers cannot see.
func spell(t types.Type) string {
	s, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	list := func(tuple *types.Tuple) string {
		var each []string
		for v := range tuple.Variables() {
			each = append(each, spell(v.Type()))
		}
		return "(" + strings.Join(each, ", ") + ")"
	}
	text := "func" + list(s.Params())
	if s.Variadic() {
		text += "..."
	}
	if s.Results().Len() > 0 {
		text += " " + list(s.Results())
	}
	return text
}
