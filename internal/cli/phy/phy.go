// Package phy is "wlanctl phy": the modem's commands, which need no station.
package phy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"wland/internal/cli"
	"wland/phyif"
	"wland/phyif/modem"
)

// Command returns the phy command.
func Command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "phy",
		Short: "Make, decode and measure IQ waveforms",
		Long:  "phy turns PSDUs into IQ samples and back, and measures error rates, on every band.",
	}
	cmd.AddCommand(encodeCommand(), decodeCommand(), perCommand(), curvesCommand())
	return cmd
}

// bandFlag is a band as a flag's value.
type bandFlag struct{ *phyif.BandID }

func (f bandFlag) Set(text string) error { return f.UnmarshalText([]byte(text)) }
func (bandFlag) Type() string            { return "band" }

func addBandFlag(cmd *cobra.Command, band *phyif.BandID) {
	cmd.Flags().Var(bandFlag{band}, "band", "dmg, mmwave, cdmg, qmg, s1g or legacy")
}

// require panics only if a flag's name is misspelt here.
func require(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		if err := cmd.MarkFlagRequired(name); err != nil {
			panic(err)
		}
	}
}

// signal is the flags that choose a waveform.
type signal struct {
	band   phyif.BandID
	vector phyif.TxVector
}

// flagBands names the bands of each flag that not all of them have.
var flagBands = map[string]string{
	"streams": "s1g", "stbc": "s1g", "ldpc": "s1g", "short-gi": "s1g", "long-preamble": "s1g", "ndp": "s1g", "ack": "s1g",
	"partial-aid": "s1g", "steer": "s1g", "add-user": "s1g", "user": "s1g", "primary-index": "s1g", "region": "s1g", "multi-user": "s1g",
	"fft": "mmwave", "skewed": "mmwave", "no-pilot-words": "mmwave", "dynamic-pairing": "cdmg", "trn": "dmg, cdmg, qmg",
}

func (s *signal) addFlags(cmd *cobra.Command) {
	addBandFlag(cmd, &s.band)
	flags, v := cmd.Flags(), &s.vector
	flags.Uint8Var((*uint8)(&v.MCS), "mcs", 0, "the rate's `index`; on s1g, 10 is MCS0-rep2")
	flags.Uint16Var((*uint16)(&v.Width), "width", 0, "the width in `MHz` (default: 2 on s1g, else the band's default waveform)")
	flags.Uint8Var(&v.Streams, "streams", 0, "s1g: the `number` of spatial streams, 1 to 4 (default 1)")
	flags.BoolVar(&v.STBC, "stbc", false, "s1g: send each stream from two antennas")
	flags.BoolVar(&v.LDPC, "ldpc", false, "s1g: use LDPC instead of the convolutional code")
	flags.BoolVar(&v.ShortGI, "short-gi", false, "s1g: use the short guard interval")
	flags.BoolVar(&v.LongPreamble, "long-preamble", false, "s1g: use the long preamble")
	flags.Uint16Var(&v.FFTSize, "fft", 0, "mmwave OFDM: FFT `size` 512, 128 or 64 (default 512)")
	flags.BoolVar(&v.Skewed, "skewed", false, "mmwave OFDM: use the skewed constellation")
	flags.BoolVar(&v.NoPilotWords, "no-pilot-words", false, "mmwave SC: leave out the pilot words")
	flags.BoolVar(&v.DynamicPairing, "dynamic-pairing", false, "cdmg OFDM: use dynamic tone pairing")
	flags.Uint8Var(&v.TRN.Units, "trn", 0, "dmg, cdmg, qmg: append so many beam training `units`")
	require(cmd, "band", "mcs")
}

// profile checks the flags, and describes the waveform that they choose.
func (s *signal) profile(cmd *cobra.Command) (modem.Profile, error) {
	if err := checkBandFlags(cmd, s.band); err != nil {
		return modem.Profile{}, err
	}
	profile, err := modem.ProfileOf(s.band, s.vector)
	if err != nil {
		return profile, cli.Usagef("%w", err)
	}
	return profile, nil
}

// checkBandFlags refuses a flag that the band would ignore.
func checkBandFlags(cmd *cobra.Command, band phyif.BandID) (err error) {
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if bands, ok := flagBands[f.Name]; ok && !slices.Contains(strings.Split(bands, ", "), band.String()) {
			err = cli.Usagef("--%s is for %s, not %v", f.Name, bands, band)
		}
	})
	return err
}

func (s *signal) String() string {
	return strings.Join(append([]string{fmt.Sprintf("%v MCS %d", s.band, s.vector.MCS)}, options(s.vector)...), ", ")
}

// options names what a vector has beyond its MCS.
func options(v phyif.TxVector) (names []string) {
	for _, option := range []struct {
		set  bool
		name string
	}{
		{v.Width != 0, fmt.Sprintf("%d MHz", v.Width)}, {v.Streams > 1, fmt.Sprintf("%d streams", v.Streams)},
		{v.STBC, "STBC"}, {v.LDPC, "LDPC"}, {v.ShortGI, "short GI"}, {v.LongPreamble, "long preamble"},
		{v.NDP == phyif.NDPControl, "control NDP"}, {v.NDP == phyif.NDPSounding, "sounding NDP"},
		{v.FFTSize != 0, fmt.Sprintf("FFT %d", v.FFTSize)}, {v.Skewed, "skewed"}, {v.NoPilotWords, "no pilot words"},
		{v.DynamicPairing, "dynamic pairing"}, {v.TRN.Units > 0, fmt.Sprintf("%d TRN units", v.TRN.Units)},
	} {
		if option.set {
			names = append(names, option.name)
		}
	}
	return names
}

// tuning is the flags that choose a channel.
type tuning struct {
	number  uint8
	region  string
	primary int
}

func (t *tuning) addFlags(cmd *cobra.Command, usage string) {
	cmd.Flags().Uint8Var(&t.number, "channel", 0, usage)
	cmd.Flags().StringVar(&t.region, "region", "", "s1g: the channel's `region`: US, EU, JP, KR, CN or SG (default US)")
	cmd.Flags().IntVar(&t.primary, "primary-index", 0, "s1g: which 2 MHz of the channel is primary, as an `index` from 0 at the lowest")
}

// channel returns the zero channel if none was chosen.
func (t *tuning) channel(id phyif.BandID) (channel phyif.Channel, err error) {
	if t.number == 0 {
		if t.region != "" || t.primary != 0 {
			err = cli.Usagef("--region and --primary-index need --channel")
		}
		return channel, err
	}
	band, err := id.Band().In(t.region)
	if err == nil {
		channel, err = band.Channel(phyif.ChannelNumber(t.number))
	}
	if err == nil && id == phyif.S1G {
		channel, err = channel.WithPrimary(t.primary)
	}
	if err != nil {
		return channel, cli.Usagef("%w", err)
	}
	return channel, nil
}

// readOctets reads a PSDU or a report.
func readOctets(path string) ([]byte, error) {
	const limit = 4 << 20 // beyond every band's longest PSDU
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	octets, err := io.ReadAll(io.LimitReader(file, limit+1))
	if len(octets) > limit {
		err = fmt.Errorf("%s is longer than any PSDU", path)
	}
	return octets, errors.Join(err, file.Close())
}

// inParallel runs jobs 0 to count-1 on every core, until one fails.
func inParallel(ctx context.Context, count int, job func(i int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < count && running.Err() == nil; i++ {
		group.Go(func() error { return job(i) })
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// rounded keeps two decimals of a measurement.
func rounded[T ~float64](v T) T { return T(math.Round(100*float64(v)) / 100) }
