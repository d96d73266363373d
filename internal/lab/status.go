package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"wland/internal/lab/medium"
	"wland/internal/scenario"
	"wland/nl"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

// The states that a lab adds to a station's own.
const (
	stateDown   sme.State = "down"   // its process has ended
	stateSilent sme.State = "silent" // its process does not answer
)

// answerTime is how long a process has to say how it stands.
const answerTime = 2 * time.Second

// Kind is how a member runs.
type Kind string

// The kinds of member.
const (
	KindMedium    Kind = "medium"
	KindDaemon    Kind = "daemon"
	KindSimulated Kind = "simulated" // within the medium's process
)

// Member describes the medium or a node.
type Member struct {
	Name      string       `json:"name"`
	Kind      Kind         `json:"kind"`
	PID       int          `json:"pid,omitempty"`
	State     sme.State    `json:"state"`
	Namespace string       `json:"namespace,omitempty"`
	Address   phyif.Addr   `json:"address,omitzero"`
	IP        netip.Prefix `json:"ip,omitzero"`
	Detail    string       `json:"detail,omitempty"`
	// Goroutines is given for the medium. A daemon tells its own over netlink.
	Goroutines int `json:"goroutines,omitempty"`
}

// Ready reports whether the member runs or has joined.
func (m Member) Ready() bool { return m.State == sme.StateRunning || m.State == sme.StateAssociated }

// Status describes the medium, and then each node.
func (l *Lab) Status(ctx context.Context) []Member { return l.members(ctx, l.scenario.Nodes) }

func (l *Lab) members(ctx context.Context, nodes []*scenario.Node) []Member {
	running := l.processes()
	// describe fills in a process's state, given what it says of itself.
	describe := func(m Member, ask func(context.Context) (sme.State, string, error)) Member {
		ctx, cancel := context.WithTimeout(ctx, answerTime)
		defer cancel()
		var err error
		if m.PID = running[m.Name]; m.PID == 0 {
			m.State, m.Detail = stateDown, l.lastWords(m.Name)
		} else if m.State, m.Detail, err = ask(ctx); err != nil {
			m.State, m.Detail = stateSilent, err.Error()
		}
		return m
	}
	var report medium.Report
	members := []Member{describe(Member{Name: Medium, Kind: KindMedium}, func(ctx context.Context) (_ sme.State, _ string, err error) {
		report, err = l.control().Report(ctx)
		return sme.StateRunning, "", err
	})}
	members[0].Goroutines = report.Goroutines
	for _, n := range nodes {
		m := Member{Name: n.Name, Kind: KindSimulated, Address: n.Config.Address, IP: n.Config.IP}
		if l.hasDaemon(n) {
			m.Kind, m.Namespace = KindDaemon, l.Namespace(n.Name)
			m = describe(m, func(ctx context.Context) (sme.State, string, error) {
				reply, err := l.ask(ctx, n, sme.StatusRequest{})
				if status, ok := reply.(*sme.Status); ok {
					return status.State, status.Detail, nil
				}
				return "", "", err
			})
		} else if standing, ok := report.Standings[n.Name]; ok {
			m.State, m.Detail = standing.State, standing.Detail
		} else {
			m.State = members[0].State
		}
		members = append(members, m)
	}
	return members
}

// ask makes a request of a node's daemon.
func (l *Lab) ask(ctx context.Context, n *scenario.Node, request sme.Request) (sme.Reply, error) {
	var client *nl.Client
	err := l.Enter(n.Name, func() (err error) {
		client, err = nl.Dial(n.Config.Interface)
		return err
	})
	if err != nil {
		return nil, err
	}
	defer func() { _ = client.Close() }()
	return client.Do(ctx, request)
}

// joinTime is how long a scenario's nodes may take to join.
func (l *Lab) joinTime() time.Duration {
	d := 20*time.Second + time.Duration(len(l.scenario.Nodes))*100*time.Millisecond
	if l.scenario.Air.Fidelity == softphy.FidelityIQ {
		d *= 10
	}
	return d
}

// await returns once each of the nodes has joined, or says who has not and why.
func (l *Lab) await(ctx context.Context, nodes []*scenario.Node, options Options) error {
	start, total := time.Now(), len(nodes)
	timeout := cmp.Or(options.Timeout, l.joinTime())
	report := time.NewTicker(time.Second)
	defer report.Stop()
	for {
		waiting := slices.DeleteFunc(l.members(ctx, nodes), Member.Ready)
		if len(waiting) == 0 {
			return nil
		}
		if dead := slices.DeleteFunc(slices.Clone(waiting), func(m Member) bool { return m.State != stateDown }); len(dead) > 0 {
			return failure("stopped", dead)
		}
		if time.Since(start) > timeout {
			return failure(fmt.Sprint("not joined after ", timeout), waiting)
		}
		nodes = nil
		for _, m := range waiting {
			if n, err := l.node(m.Name); err == nil {
				nodes = append(nodes, n)
			}
		}
		select {
		case <-report.C:
			if options.Progress != nil {
				options.Progress(total-len(nodes), total)
			}
		default:
		}
		// Asking after many costs the cores that they need to join.
		if err := pause(ctx, min(time.Duration(4+len(nodes))*5*time.Millisecond, time.Second)); err != nil {
			return err
		}
	}
}

func failure(what string, members []Member) error {
	const most = 10
	lines := []string{what + ":"}
	for _, m := range members[:min(len(members), most)] {
		lines = append(lines, strings.TrimSuffix(fmt.Sprintf("  %s: %s: %s", m.Name, m.State, m.Detail), ": "))
	}
	if len(members) > most {
		lines = append(lines, fmt.Sprintf("  and %d more", len(members)-most))
	}
	return errors.New(strings.Join(lines, "\n"))
}
