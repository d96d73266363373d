package cli

import (
	"encoding/json"
	"io"
	"reflect"

	"github.com/spf13/cobra"

	"wland/internal/render"
)

// views holds the layouts of those types that need more than package render
// gives them.
var views = map[reflect.Type]func(io.Writer, any){}

// view sets how values of a type are written for people. Call it from init.
func view[T any](write func(io.Writer, T)) {
	views[reflect.TypeFor[T]()] = func(w io.Writer, value any) { write(w, value.(T)) }
}

// JSON reports whether --json was given.
func JSON(cmd *cobra.Command) bool {
	flag := cmd.Flag("json")
	return flag != nil && flag.Value.String() == "true"
}

// Print writes a command's result: as JSON with --json, and else for people.
func Print(cmd *cobra.Command, result any) error {
	if !JSON(cmd) {
		WriteText(cmd.OutOrStdout(), result)
		return nil
	}
	if result == nil {
		result = struct{}{}
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// WriteText writes a reply, or any struct with JSON names, for people.
func WriteText(w io.Writer, result any) {
	if write, ok := views[reflect.TypeOf(result)]; ok {
		write(w, result)
		return
	}
	render.Text(w, result)
}
