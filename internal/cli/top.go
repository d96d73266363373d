package cli

import (
	"context"
	"encoding/json"
	"errors"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"wland/internal/render"
	"wland/nl"
	"wland/sme"
)

func init() { register(topCommand) }

const shortestInterval = 50 * time.Millisecond

func topCommand(s *session) *cobra.Command {
	var count uint
	interval := sme.Duration(time.Second)
	cmd := &cobra.Command{
		Use:   "top",
		Short: "Watch throughput, airtime, stations and events, live",
		Long: "Watch throughput, airtime, drops, the busiest stations and the latest events. Press q to leave. " +
			"It outlasts a restart of the daemon. Into a pipe it prints one page after another.",
	}
	cmd.Flags().Var(text(&interval), "interval", "the time between updates")
	cmd.Flags().UintVarP(&count, "count", "n", 0, "stop after this `number` of updates")
	takeOperands(s, cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if interval.Std() < shortestInterval {
			return Usagef("the interval must be at least %v", shortestInterval)
		}
		return s.connect(func(client *nl.Client) error {
			w := &watcher{name: client.Interface(), interval: interval.Std()}
			defer w.hangUp()
			return w.run(cmd, count)
		})
	}
	return cmd
}

// watcher keeps a dashboard up to date.
type watcher struct {
	name     string
	interval time.Duration
	client   *nl.Client // nil while there is no daemon
	board    dashboard
}

func (w *watcher) run(cmd *cobra.Command, count uint) error {
	ctx, quit := context.WithCancel(cmd.Context())
	defer quit()
	screen := &screen{out: cmd.OutOrStdout()}
	if !JSON(cmd) {
		defer screen.takeOver(cmd.InOrStdin(), quit)()
	}
	for shown := uint(0); count == 0 || shown < count; {
		trouble := w.sample(ctx)
		var err error
		switch {
		case ctx.Err() != nil:
			return nil
		case trouble != nil && !screen.live:
			return trouble
		case trouble != nil:
			w.hangUp()
			err = screen.show(func(int, int) string { return render.Safe(trouble.Error()) + "\nWaiting for it. Press q to leave.\n" })
		case !screen.live && w.board.previous == nil: // a rate takes two samples
		case JSON(cmd):
			err = json.NewEncoder(screen.out).Encode(w.board.latest)
			shown++
		default:
			err = screen.show(w.board.page)
			shown++
		}
		if err != nil {
			return err
		}
		if count == 0 || shown < count {
			w.listen(ctx)
		}
	}
	return nil
}

func (w *watcher) sample(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	if w.client == nil {
		if w.client, err = nl.Dial(w.name); err != nil {
			return err
		}
		if err := w.client.Subscribe(ctx); err != nil {
			return err
		}
	}
	stats, err := fetch[*sme.Stats](ctx, w.client, sme.StatsRequest{})
	if err != nil {
		return err
	}
	at := time.Now()
	stations, err := fetch[*sme.Stations](ctx, w.client, sme.StationsRequest{})
	if err != nil {
		return err
	}
	status, err := fetch[*sme.Status](ctx, w.client, sme.StatusRequest{})
	if err == nil {
		w.board.add(&sample{Time: at, Status: status, Stats: stats, Stations: stations.Stations})
	}
	return err
}

// listen collects events for one interval.
func (w *watcher) listen(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, w.interval)
	defer cancel()
	for w.client != nil && ctx.Err() == nil {
		event, err := w.client.Event(ctx)
		if errors.Is(err, syscall.ENOBUFS) {
			event = sme.Event{Kind: overrun}
		} else if err != nil {
			break // the next sample finds out why
		}
		w.board.note(eventLine(time.Now(), event))
	}
	<-ctx.Done()
}

func (w *watcher) hangUp() {
	if w.client != nil {
		_ = w.client.Close() // nothing is left to send
	}
	w.client, w.board.latest = nil, nil
}
