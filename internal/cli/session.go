package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"wland/nl"
	"wland/sme"
)

// answerTime bounds the wait for a daemon. Every procedure has a shorter timeout
// of its own, so this ends only the wait for one that hangs.
const answerTime = 2 * time.Minute

// stationCommands holds what each file has registered.
var stationCommands []func(*session) *cobra.Command

// register adds commands for a running station. Call it from init.
func register(builders ...func(*session) *cobra.Command) {
	stationCommands = append(stationCommands, builders...)
}

// session is what the station commands of one run share.
type session struct {
	interfaceName string
	names         Names
	// parsed, if set, receives the request in place of a daemon.
	parsed *sme.Request
}

// ask makes cmd send one request and print the reply. The operands take the
// command's arguments in order; those that its Use puts in brackets are optional.
// A command built this way also works as a scenario's event.
func ask[R sme.Request](s *session, cmd *cobra.Command, request *R, operands ...pflag.Value) *cobra.Command {
	takeOperands(s, cmd, operands...)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return s.run(cmd, *request, func(ctx context.Context, client *nl.Client) (any, error) {
			return client.Do(ctx, *request)
		})
	}
	return cmd
}

func takeOperands(s *session, cmd *cobra.Command, operands ...pflag.Value) {
	check := Operands(strings.Fields(cmd.Use)[1:]...)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if err := check(cmd, args); err != nil {
			return err
		}
		for i, arg := range args {
			if err := operands[i].Set(arg); err != nil {
				return err
			}
		}
		return nil
	}
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) < len(operands) && operands[len(args)].Type() == peerType {
			return s.completePeer(cmd.Context()), cobra.ShellCompDirectiveNoFileComp
		}
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}

// run prints the result of a bounded exchange with the daemon. In a scenario the
// request stands for all of it; it is nil if the command has no meaning there.
func (s *session) run(cmd *cobra.Command, request sme.Request, exchange func(context.Context, *nl.Client) (any, error)) error {
	if s.parsed != nil {
		*s.parsed = request
		return nil
	}
	return s.connect(func(client *nl.Client) error {
		ctx, cancel := context.WithTimeout(cmd.Context(), answerTime)
		defer cancel()
		result, err := exchange(ctx, client)
		if errors.Is(err, context.DeadlineExceeded) {
			return fmt.Errorf("the wland on %s has not answered in %v", client.Interface(), answerTime)
		} else if errors.Is(err, syscall.ETIMEDOUT) && cmd.Parent().GroupID == groupNeighbours {
			return fmt.Errorf("%w: check with scan that the AP is in range, and on which channel", err)
		} else if err != nil {
			return err
		}
		return Print(cmd, result)
	})
}

// connect calls use with a client of the chosen daemon. In a scenario it does
// nothing.
func (s *session) connect(use func(*nl.Client) error) error {
	if s.parsed != nil {
		return nil
	}
	client, err := nl.Dial(s.interfaceName)
	if errors.As(err, new(*nl.AmbiguousError)) {
		return Usagef("%w: choose one with -i", err)
	} else if err != nil {
		return err
	}
	return errors.Join(use(client), client.Close())
}

// fetch makes a request whose reply has a known type.
func fetch[R sme.Reply](ctx context.Context, client *nl.Client, request sme.Request) (R, error) {
	reply, err := client.Do(ctx, request)
	typed, _ := reply.(R)
	return typed, err
}

func (s *session) completePeer(ctx context.Context) (addresses []string) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_ = s.connect(func(client *nl.Client) error { // with no daemon there is nothing to offer
		list, err := fetch[*sme.Stations](ctx, client, sme.StationsRequest{})
		for i := 0; err == nil && i < len(list.Stations); i++ {
			addresses = append(addresses, list.Stations[i].Address.String())
		}
		return err
	})
	return addresses
}

func completeInterface(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	names, _ := nl.Interfaces()
	return names, cobra.ShellCompDirectiveNoFileComp
}
