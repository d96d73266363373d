package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"wland/internal/render"
	"wland/nl"
	"wland/sme"
)

func init() { register(eventsCommand) }

// overrun is the kind of the event that stands in for those that were lost.
const overrun sme.EventKind = "overrun"

// eventKinds is what the command can wait for. A test holds it to the manual.
var eventKinds = func() (names []string) {
	for _, kind := range sme.EventKinds() {
		names = append(names, string(kind))
	}
	return names
}()

func checkKinds(_ *cobra.Command, kinds []string) error {
	for _, kind := range kinds {
		if !slices.Contains(eventKinds, kind) {
			return fmt.Errorf("no event is called %q: the kinds are %s", kind, strings.Join(eventKinds, ", "))
		}
	}
	return nil
}

func eventsCommand(s *session) *cobra.Command {
	var count uint
	cmd := &cobra.Command{
		Use:   "events [KIND...]",
		Short: "Print events as they happen, one a line",
		Long: "Print events as they happen, one a line, until Ctrl-C. Name kinds, such as joined or left, to see only those. " +
			"An overrun line stands for events that were not read in time.",
		Args:              checkKinds,
		ValidArgsFunction: cobra.FixedCompletions(eventKinds, cobra.ShellCompDirectiveNoFileComp),
	}
	cmd.Flags().UintVarP(&count, "count", "n", 0, "stop after this `number` of events")
	cmd.RunE = func(cmd *cobra.Command, kinds []string) error {
		err := s.connect(func(client *nl.Client) error { return follow(cmd, client, kinds, count) })
		if cmd.Context().Err() != nil {
			err = nil // Ctrl-C is the usual way out
		}
		return err
	}
	return cmd
}

func follow(cmd *cobra.Command, client *nl.Client, kinds []string, count uint) error {
	if err := client.Subscribe(cmd.Context()); err != nil {
		return err
	}
	for printed := uint(0); count == 0 || printed < count; {
		switch event, err := client.Event(cmd.Context()); {
		case errors.Is(err, syscall.ENOBUFS):
			if err := printEvent(cmd, sme.Event{Kind: overrun, Detail: err.Error()}); err != nil {
				return err
			}
		case err != nil:
			return err
		case len(kinds) == 0 || slices.Contains(kinds, string(event.Kind)):
			if err := printEvent(cmd, event); err != nil {
				return err
			}
			printed++
		}
	}
	return nil
}

func printEvent(cmd *cobra.Command, event sme.Event) error {
	if JSON(cmd) {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(struct {
			Time time.Time `json:"time"`
			sme.Event
		}{time.Now(), event})
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), eventLine(time.Now(), event))
	return err
}

func eventLine(at time.Time, event sme.Event) string {
	return render.Cell(at) + " " + strings.TrimPrefix(render.Pairs(event), "event=")
}
