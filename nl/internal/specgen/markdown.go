package specgen

import (
	"fmt"
	"slices"
	"strings"

	"wland/nl/internal/spec"
)

// Markdown returns the reference tables of the manual.
func Markdown(family *spec.Family) string {
	var out strings.Builder
	out.WriteString("## Operations\n\n| No. | Name | Kind | Who | What it does |\n|---|---|---|---|---|\n")
	for _, op := range family.Operations.List {
		kind, who, name := kindOf(op), "anyone", "`"+op.Name+"`"
		if slices.Contains(op.Flags, spec.AdminPerm) {
			who = "admin"
		}
		if set := family.Set(op.Set); set != nil && slices.ContainsFunc(set.Attributes, inUse) {
			name = link(op.Set)
		}
		if kind != "" {
			fmt.Fprintf(&out, "| %d | %s | %s | %s | %s |\n", op.Value, name, kind, who, escape(op.Doc))
		}
	}
	out.WriteString("\n## Attributes\n")
	for _, set := range family.Sets {
		writeSet(&out, set, family.Operation(set.Name))
	}
	return out.String()
}

func inUse(a *spec.Attribute) bool { return a.Type != spec.Unused }

func kindOf(op *spec.Operation) string {
	switch {
	case op.Do != nil:
		return "do"
	case op.Dump != nil:
		return "dump"
	case op.Event != nil:
		return "event"
	}
	return ""
}

func writeSet(out *strings.Builder, set *spec.Set, op *spec.Operation) {
	var rows strings.Builder
	for _, a := range set.Attributes {
		if inUse(a) {
			fmt.Fprintf(&rows, "| %d | `%s` | %s | %s | %s |\n", a.Value, a.Name, typeOf(a), places(op, a.Name), escape(a.Doc))
		}
	}
	if rows.Len() > 0 {
		fmt.Fprintf(out, "\n### %s\n\n| No. | Name | Type | In | Meaning |\n|---|---|---|---|---|\n%s", set.Name, &rows)
	}
}

func typeOf(a *spec.Attribute) string {
	text := string(a.Type)
	switch {
	case a.Nested != "":
		text = link(a.Nested)
	case a.Hint != "":
		text = a.Hint
	}
	if a.Multi {
		text += ", repeats"
	}
	return text
}

// places says which of an operation's messages carry an attribute.
func places(op *spec.Operation, name string) string {
	if op == nil {
		return "nest"
	}
	exchange := op.Do
	if exchange == nil {
		exchange = op.Dump
	}
	if exchange == nil {
		return "event"
	}
	has := func(m *spec.Message) bool { return m != nil && slices.Contains(m.Attributes, name) }
	switch {
	case !has(exchange.Reply):
		return "request"
	case !has(exchange.Request):
		return "reply"
	}
	return "both"
}

func link(set string) string { return fmt.Sprintf("[`%s`](#%[1]s)", set) }

func escape(text string) string { return strings.ReplaceAll(text, "|", `\|`) }
