package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"wland/sme"
)

// ParseRequest returns the request that a wlanctl command line would send, such
// as "addva ap --tid 5". The line may start with "wlanctl".
func ParseRequest(line string, names Names) (sme.Request, error) {
	args, err := Split(line)
	if err != nil {
		return nil, err
	}
	if len(args) > 0 && args[0] == "wlanctl" {
		args = args[1:]
	}
	var request sme.Request
	root := newRoot(&session{names: names, parsed: &request})
	tidy(root)
	root.SetArgs(append([]string{}, args...)) // given nil, cobra reads os.Args
	root.SetOut(io.Discard)
	root.SetErr(io.Discard)
	if err := root.Execute(); err != nil {
		return nil, errors.New(err.Error()) // the fault is not in this process's command line
	}
	if request == nil {
		return nil, fmt.Errorf("%q makes no single request of a station", line)
	}
	return request, nil
}

// Split cuts a line into words at spaces outside single or double quotes.
// Backslashes stay, for they are an SSID's escapes.
func Split(line string) (words []string, err error) {
	var (
		word    strings.Builder
		started bool
		quote   rune
	)
	for _, r := range line + " " {
		switch {
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote, started = r, true
		case quote != 0 || !unicode.IsSpace(r):
			word.WriteRune(r)
			started = true
		case started:
			words, started = append(words, word.String()), false
			word.Reset()
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("%q lacks a closing %c", line, quote)
	}
	return words, nil
}
