package cli

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"golang.org/x/term"

	"wland/internal/render"
)

// The control sequences of ECMA-48 and xterm.
const (
	enterScreen = "\x1b[?1049h\x1b[?25l" // the alternate screen, with no cursor
	leaveScreen = "\x1b[?25h\x1b[?1049l"
	cursorHome  = "\x1b[H"
	clearLine   = "\x1b[K"
	clearBelow  = "\x1b[J"

	quitKeys = "qQ\x03\x04" // with Ctrl-C and Ctrl-D
)

// screen shows pages: in place on a terminal, and else one after another.
type screen struct {
	out  io.Writer
	live bool
	fd   int
}

func terminal(stream any) (fd int, ok bool) {
	file, ok := stream.(*os.File)
	if !ok {
		return 0, false
	}
	return int(file.Fd()), term.IsTerminal(int(file.Fd()))
}

// takeOver fills the terminal, if there is one, and calls quit on a key that
// asks for it. It returns the function that puts the terminal back.
func (s *screen) takeOver(keys io.Reader, quit func()) (restore func()) {
	s.fd, s.live = terminal(s.out)
	if s.live = s.live && os.Getenv("TERM") != "dumb"; !s.live {
		return func() {}
	}
	fmt.Fprint(s.out, enterScreen)
	var cooked *term.State
	keyboard, ok := terminal(keys)
	if ok {
		cooked, _ = term.MakeRaw(keyboard) // without it, Ctrl-C still works
	}
	if cooked != nil {
		go watchKeys(keys, quit)
	}
	return func() {
		fmt.Fprint(s.out, leaveScreen)
		if cooked != nil {
			_ = term.Restore(keyboard, cooked) // fails only if the terminal has gone
		}
	}
}

func watchKeys(keys io.Reader, quit func()) {
	defer quit()
	for pressed := make([]byte, 64); ; {
		if n, err := keys.Read(pressed); err != nil || bytes.ContainsAny(pressed[:n], quitKeys) {
			return
		}
	}
}

func (s *screen) size() (columns, rows int) {
	if !s.live {
		return 100, math.MaxInt
	}
	if columns, rows, err := term.GetSize(s.fd); err == nil && columns > 0 && rows > 0 {
		return columns, rows
	}
	return 80, 24
}

// show draws a page, given as a function of the room for it.
func (s *screen) show(page func(columns, rows int) string) error {
	columns, rows := s.size()
	if !s.live {
		_, err := fmt.Fprintln(s.out, page(columns, rows))
		return err
	}
	lines := strings.Split(strings.TrimSuffix(page(columns, rows), "\n"), "\n")
	lines = lines[:min(len(lines), rows)]
	for i, line := range lines {
		lines[i] = render.Clip(line, columns-1) + clearLine
	}
	_, err := fmt.Fprint(s.out, cursorHome, strings.Join(lines, "\r\n"), clearBelow)
	return err
}
