package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"wland/internal/cli"
	"wland/internal/render"
	"wland/internal/scenario"
)

// Change carries out a lab command, such as move with NODE X Y. Stop, kill and
// start also take the [Medium]. Start does not wait for a node to join.
func (l *Lab) Change(ctx context.Context, verb scenario.Verb, args ...string) error {
	switches := verb == scenario.Start || verb == scenario.Stop || verb == scenario.Kill
	if switches && len(args) == 1 && args[0] == Medium {
		return l.locked(func() error { return l.switchMedium(ctx, verb) })
	}
	line := fmt.Sprintf("lab %s %s", verb, strings.Join(args, " "))
	change, err := l.scenario.ParseChange(line)
	if err != nil {
		return &ArgumentError{err}
	}
	if switches {
		return l.locked(func() error { return l.switchNodes(ctx, verb, change.Nodes) })
	}
	return l.control().Change(ctx, line)
}

// ArgumentError is the error of a change whose arguments make no sense.
type ArgumentError struct{ error }

func signalOf(verb scenario.Verb) unix.Signal {
	if verb == scenario.Kill {
		return unix.SIGKILL
	}
	return unix.SIGTERM
}

func (l *Lab) switchMedium(ctx context.Context, verb scenario.Verb) error {
	if verb != scenario.Start {
		return l.end([]string{Medium}, signalOf(verb))
	}
	if l.processes()[Medium] != 0 {
		return nil
	}
	return l.startMedium(ctx)
}

func (l *Lab) switchNodes(ctx context.Context, verb scenario.Verb, nodes []*scenario.Node) error {
	daemons, simulated := l.split(nodes)
	var errs []error
	if len(simulated) > 0 {
		errs = append(errs, l.control().Switch(ctx, verb, simulated))
	}
	var ending []string
	running := l.processes()
	for _, n := range daemons {
		if verb != scenario.Start {
			ending = append(ending, n.Name)
		} else if running[n.Name] == 0 {
			errs = append(errs, l.startDaemon(n))
		}
	}
	return errors.Join(append(errs, l.end(ending, signalOf(verb)))...)
}

// Conduct runs the scenario's events, counting time from now, and writes each
// outcome to log. A request does not hold up the events after it.
func (l *Lab) Conduct(ctx context.Context, log io.Writer) error {
	var requests sync.WaitGroup
	defer requests.Wait()
	var logging sync.Mutex
	report := func(event scenario.Event, who, outcome string, err error) {
		if err != nil {
			outcome = fmt.Sprint("failed: ", err)
		}
		logging.Lock()
		defer logging.Unlock()
		fmt.Fprintf(log, "%v %s%s: %s\n", event.At, who, event.Run, cmp.Or(outcome, "done"))
	}
	slots := make(chan struct{}, maxRequests)
	start := time.Now()
	for _, event := range l.scenario.Events {
		if err := pause(ctx, event.At-time.Since(start)); err != nil {
			return err
		}
		if event.Change != nil {
			report(event, "", "", l.Change(ctx, event.Change.Verb, strings.Fields(event.Run)[2:]...))
			continue
		}
		slots <- struct{}{}
		requests.Go(func() {
			defer func() { <-slots }()
			outcome, err := l.request(ctx, event.Node, event.Run)
			report(event, event.Node.Name+": ", outcome, err)
		})
	}
	return nil
}

// maxRequests bounds the events that are under way at once.
const maxRequests = 256

// request runs a wlanctl command on a node, and returns its reply on one line.
func (l *Lab) request(ctx context.Context, n *scenario.Node, line string) (string, error) {
	if !l.hasDaemon(n) {
		return l.control().Request(ctx, n.Name, line)
	}
	request, err := cli.ParseRequest(line, l.scenario.Address)
	if err != nil {
		return "", err
	}
	reply, err := l.ask(ctx, n, request)
	if reply == nil {
		return "", err
	}
	return render.Pairs(reply), nil
}
