// Package decode holds the command `wlanctl decode`.
package decode

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"wland/internal/capture/reader"
	"wland/internal/cli"
	"wland/internal/decode"
	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/phyif"
	"wland/sme"
)

// Command returns `wlanctl decode`.
func Command() *cobra.Command {
	return &cobra.Command{
		Use:   "decode CAPTURE",
		Short: "Describe each frame of a capture in one line",
		Long: "Reads a pcap or pcapng file of 802.11 frames, or standard input if CAPTURE is -. " +
			"It knows the frames that wland adds to the standard. With --json, each line is a JSON object.",
		Example: "  wlanctl sim link --duration 550ms --pcap air.pcapng && wlanctl decode air.pcapng | less",
		Args:    cli.Operands("CAPTURE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			in := cmd.InOrStdin()
			if args[0] != "-" {
				file, err := os.Open(args[0])
				if err != nil {
					return err
				}
				defer func() { _ = file.Close() }()
				in = file
			}
			out := bufio.NewWriter(cmd.OutOrStdout())
			if err := cmp.Or(describe(cmd.Context(), flushing{in, out}, out, cli.JSON(cmd)), out.Flush()); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return nil
		},
	}
}

// flushing shows what has been decoded before it waits for more, so that a live
// capture can be followed.
type flushing struct {
	in  io.Reader
	out *bufio.Writer
}

func (f flushing) Read(b []byte) (int, error) {
	if err := f.out.Flush(); err != nil {
		return 0, err
	}
	return f.in.Read(b)
}

func describe(ctx context.Context, in io.Reader, out io.Writer, asJSON bool) error {
	var first time.Time
	number, encoder := 0, json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	names := map[phyif.Addr]string{frame.Broadcast: "all"}
	for f, err := range reader.Frames(in) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if number++; number == 1 {
			first = f.Time
		}
		line := decode.Frame(&f)
		line.Number, line.Time = number, f.Time.Sub(first).Seconds()
		if asJSON {
			err = encoder.Encode(line)
		} else {
			if line.Sender != "" && line.TA == sme.AddressOf(line.Sender) && len(names) <= scenario.MaxNodes {
				names[line.TA] = line.Sender
			}
			_, err = fmt.Fprintln(out, line.Text(func(addr phyif.Addr) string { return names[addr] }))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
