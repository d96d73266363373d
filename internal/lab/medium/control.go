package medium

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"time"

	"wland/internal/scenario"
	"wland/sme"
)

const (
	// maxOrder bounds an order, which may name every node.
	maxOrder = 2 << 20
	// orderTime bounds one exchange.
	orderTime = time.Minute
)

// Control is the path of a medium's control socket, which lies in a folder that
// only root can enter. Each connection carries one order and its answer, as JSON.
type Control string

// order holds one of: a Change; a Verb and Nodes; a Request and one of Nodes;
// Nodes alone, to simulate them; or nothing, which asks for a Report.
type order struct {
	Change  string        `json:"change,omitempty"`
	Verb    scenario.Verb `json:"verb,omitempty"`
	Request string        `json:"request,omitempty"`
	Nodes   []string      `json:"nodes,omitempty"`
}

type answer struct {
	Error string `json:"error,omitempty"`
	Reply string `json:"reply,omitempty"`
	Report
}

// Report is how a medium stands.
type Report struct {
	Goroutines int `json:"goroutines,omitempty"`
	// Standings describes the simulated stations, by name.
	Standings map[string]Standing `json:"standings,omitempty"`
}

// Standing is where a simulated station stands.
type Standing struct {
	State  sme.State `json:"state"`
	Detail string    `json:"detail,omitempty"`
}

// Change carries out "lab move", "lab block" or "lab unblock".
func (c Control) Change(ctx context.Context, line string) error {
	_, err := c.send(ctx, order{Change: line})
	return err
}

// Simulate chooses, once, the stations that run within the medium, and starts them.
func (c Control) Simulate(ctx context.Context, nodes []string) error {
	_, err := c.send(ctx, order{Nodes: nodes})
	return err
}

// Switch starts, stops or kills simulated stations.
func (c Control) Switch(ctx context.Context, verb scenario.Verb, nodes []string) error {
	_, err := c.send(ctx, order{Verb: verb, Nodes: nodes})
	return err
}

// Request runs a wlanctl command on a simulated station, and returns its reply
// on one line.
func (c Control) Request(ctx context.Context, node, line string) (string, error) {
	a, err := c.send(ctx, order{Request: line, Nodes: []string{node}})
	return a.Reply, err
}

// Report asks how the medium stands.
func (c Control) Report(ctx context.Context) (Report, error) {
	a, err := c.send(ctx, order{})
	return a.Report, err
}

func (c Control) send(ctx context.Context, o order) (a answer, err error) {
	ctx, cancel := context.WithTimeout(ctx, orderTime)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "unix", string(c))
	if err != nil {
		return a, fmt.Errorf("the medium is not running (see wlanctl lab status): %w", err)
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if err = json.NewEncoder(conn).Encode(o); err == nil {
		err = json.NewDecoder(conn).Decode(&a)
	}
	switch {
	case err != nil:
		return a, fmt.Errorf("the medium does not answer: %w", cmp.Or(ctx.Err(), err))
	case a.Error != "":
		return a, errors.New(a.Error)
	}
	return a, nil
}

func (m *medium) serveControl(ctx context.Context) error {
	if info, err := os.Lstat(m.cfg.Control); err == nil && info.Mode().Type() == os.ModeSocket {
		_ = os.Remove(m.cfg.Control) // left by a crash; Listen says so if it stays
	}
	listener, err := net.Listen("unix", m.cfg.Control)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil
		}
		if err != nil { // out of descriptors, for now
			time.Sleep(100 * time.Millisecond)
			continue
		}
		go m.converse(ctx, conn)
	}
}

func (m *medium) converse(ctx context.Context, conn net.Conn) {
	ctx, cancel := context.WithTimeout(ctx, orderTime)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	answers := make(chan answer, 1)
	done := func(a answer, err error) {
		if err != nil {
			a.Error = err.Error()
		}
		answers <- a
	}
	var o order
	if err := json.NewDecoder(io.LimitReader(conn, maxOrder)).Decode(&o); err != nil {
		done(answer{}, err)
	} else if m.server.Do(func() { m.obey(o, done) }) != nil {
		return
	}
	select {
	case a := <-answers:
		_ = json.NewEncoder(conn).Encode(a) // whoever asked has gone
	case <-ctx.Done():
	}
}

// obey calls done at most once, now or later.
func (m *medium) obey(o order, done func(answer, error)) {
	switch {
	case o.Change != "":
		done(answer{}, m.change(o.Change))
	case o.Verb != "":
		done(answer{}, m.switchStations(o.Verb, o.Nodes))
	case o.Request != "" && len(o.Nodes) == 1:
		m.request(o.Nodes[0], o.Request, done)
	case o.Nodes != nil:
		done(answer{}, m.simulate(o.Nodes))
	default:
		done(answer{Report: Report{Goroutines: runtime.NumGoroutine(), Standings: m.standings()}}, nil)
	}
}
