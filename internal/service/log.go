package service

import (
	"bytes"
	"io"
	"log/slog"
	"os"

	"github.com/coreos/go-systemd/v22/journal"
)

// Logger returns a logger that writes to standard error.
func Logger(level slog.Level) *slog.Logger {
	if toJournal, _ := journal.StderrIsJournalStream(); toJournal {
		return slog.New(journalHandler(os.Stderr, level))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
}

// journalHandler leaves out the time, which the journal adds, and turns the
// level into a priority prefix (sd-daemon(3)).
func journalHandler(w io.Writer, level slog.Level) slog.Handler {
	return slog.NewTextHandler(priorityWriter{w}, &slog.HandlerOptions{
		Level: level,
		ReplaceAttr: func(groups []string, a slog.Attr) slog.Attr {
			if len(groups) == 0 && a.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return a
		},
	})
}

var priorities = map[string]string{"level=DEBUG": "<7>", "level=INFO": "<6>", "level=WARN": "<4>", "level=ERROR": "<3>"}

// priorityWriter relies on a handler's writing one whole line at a time.
type priorityWriter struct{ io.Writer }

func (w priorityWriter) Write(line []byte) (int, error) {
	level, rest, _ := bytes.Cut(line, []byte(" "))
	_, err := w.Writer.Write(append([]byte(priorities[string(level)]), rest...))
	return len(line), err
}
