package phy

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"wland/internal/cli"
	"wland/internal/plot"
	"wland/phyif"
	"wland/phyif/modem"
)

type errorMeter struct {
	signal
	link      modem.Link
	snr, plot string
	packets   int
	seed      uint32
}

// errorRate is what per prints for one SNR.
type errorRate struct {
	SNR     phyif.DB `json:"snr_db"`
	Packets int      `json:"packets"`
	Errors  int      `json:"errors"`
	PER     float64  `json:"per"`
}

func perCommand() *cobra.Command {
	var m errorMeter
	cmd := &cobra.Command{
		Use:   "per --band B --mcs N --snr DB",
		Short: "Measure the packet error rate in noise",
		Long: "per sends random PSDUs through noise to the receiver, which has to find each one, and counts those that do not arrive intact. " +
			"The SNR is measured in the chip rate or the sample rate.",
		Example: "  wlanctl phy per --band dmg --mcs 12 --snr 12 --length 4096 --packets 200\n" +
			"  wlanctl phy per --band s1g --mcs 3 --snr 5:25:2 --delay-spread 1us --ppm 20 --plot fading.svg",
		Args: cli.Operands(),
		RunE: func(cmd *cobra.Command, _ []string) error { return m.run(cmd) },
	}
	m.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&m.snr, "snr", "", "the SNR in `dB`, or a sweep FROM:TO:STEP")
	flags.IntVar(&m.link.Length, "length", 256, "the length of each PSDU, in `octets`")
	flags.IntVar(&m.packets, "packets", 1000, "the `number` to send at each SNR")
	flags.Float64Var(&m.link.PPM, "ppm", 0, "the error of the sender's carrier and sample clock, in `ppm`")
	flags.DurationVar(&m.link.Spread, "delay-spread", 0, "add Rayleigh multipath with this delay spread")
	flags.IntVar(&m.link.Antennas, "antennas", 0, "s1g, legacy: the `number` of receive antennas (default: one a stream)")
	flags.Uint32Var(&m.seed, "seed", 1, "the `number` that decides every random draw")
	flags.StringVar(&m.plot, "plot", "", "plot the error curve in this SVG `file`")
	require(cmd, "snr")
	return cmd
}

func (m *errorMeter) run(cmd *cobra.Command) error {
	if _, err := m.profile(cmd); err != nil {
		return err
	}
	sweep, err := parseSweep(m.snr)
	if err != nil {
		return err
	}
	if m.packets < 1 {
		return cli.Usagef("--packets must be at least 1")
	}
	m.link.Band, m.link.Vector = m.band, m.vector
	var rates []errorRate
	curve := plot.Series{Style: plot.Marked}
	for _, m.link.SNR = range sweep {
		rate, err := m.measure(cmd.Context())
		if err != nil {
			return err
		}
		rates, curve.Points = append(rates, rate), append(curve.Points, plot.Point{X: float64(rate.SNR), Y: rate.PER})
	}
	if m.plot != "" {
		title := fmt.Sprintf("%s, %d octets", m.String(), m.link.Length)
		if err := plotErrors(m.plot, title, 0.5/float64(m.packets), curve); err != nil {
			return err
		}
	}
	if strings.Contains(m.snr, ":") {
		return cli.Print(cmd, rates)
	}
	return cli.Print(cmd, rates[0])
}

func (m *errorMeter) measure(ctx context.Context) (errorRate, error) {
	var lost atomic.Int64
	err := inParallel(ctx, m.packets, func(i int) error {
		ok, err := m.link.Try(uint64(m.seed)<<32 + uint64(i))
		if !ok {
			lost.Add(1)
		}
		return err
	})
	return errorRate{m.link.SNR, m.packets, int(lost.Load()), float64(lost.Load()) / float64(m.packets)}, err
}

// parseSweep reads DB or FROM:TO:STEP.
func parseSweep(text string) ([]phyif.DB, error) {
	const most = 1000
	wrong := cli.Usagef("--snr takes decibels, or FROM:TO:STEP rising in at most %d steps, not %q", most, text)
	var numbers []float64
	for part := range strings.SplitSeq(text, ":") {
		n, err := strconv.ParseFloat(part, 64)
		if err != nil {
			return nil, wrong
		}
		numbers = append(numbers, n)
	}
	if len(numbers) == 1 {
		return []phyif.DB{phyif.DB(numbers[0])}, nil
	}
	if len(numbers) != 3 {
		return nil, wrong
	}
	from, step := numbers[0], numbers[2]
	steps := (numbers[1] - from) / step
	if valid := step > 0 && steps >= 0 && steps <= most; !valid {
		return nil, wrong
	}
	var sweep []phyif.DB
	for i := range int(steps+1e-9) + 1 {
		sweep = append(sweep, phyif.DB(math.Round(1e6*(from+float64(i)*step))/1e6))
	}
	return sweep, nil
}
