package phy

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"wland/internal/cli"
	"wland/internal/sigmf"
	"wland/internal/version"
	"wland/phyif"
	"wland/phyif/modem"
)

type encoder struct {
	signal
	tuning
	scrambler       uint8
	oversample      int
	ndp, ack        string
	steer, spectrum string
	others          []string
}

// encoded is what encode prints.
type encoded struct {
	Samples    int       `json:"samples"`
	Antennas   int       `json:"antennas"`
	SampleRate float64   `json:"sample_rate_mhz"`
	Airtime    float64   `json:"airtime_us"`
	MaskMargin *phyif.DB `json:"mask_margin_db,omitempty"`
}

func encodeCommand() *cobra.Command {
	var e encoder
	cmd := &cobra.Command{
		Use:   "encode --band B --mcs N PSDU OUT.cf32",
		Short: "Turn a PSDU into IQ samples",
		Long: "encode writes the PPDU that carries the octets of a file, as little-endian float32 I,Q pairs, " +
			"with SigMF metadata beside them. Without --shape a single-carrier PPDU has one sample a chip.",
		Example: "  wlanctl phy encode --band dmg --mcs 12 frame.bin frame.cf32\n" +
			"  wlanctl phy encode --band s1g --width 4 --mcs 7 --shape 4 --spectrum mask.svg frame.bin frame.cf32",
		Args: cli.Operands("PSDU", "OUT.cf32"),
		RunE: func(cmd *cobra.Command, args []string) error { return e.run(cmd, args[0], args[1]) },
	}
	e.signal.addFlags(cmd)
	e.tuning.addFlags(cmd, "the channel's `number`; on s1g the samples span it, with a narrower PPDU on its primary channel")
	flags := cmd.Flags()
	flags.Uint8Var(&e.scrambler, "scrambler", 0, "the scrambler's `seed` (default: a fixed one)")
	flags.IntVar(&e.oversample, "shape", 0, "shape the pulses, oversampling by this `factor`, 2 to 16")
	flags.StringVar(&e.spectrum, "spectrum", "", "plot the shaped spectrum against the mask, in this SVG `file`")
	flags.StringVar(&e.ndp, "ndp", "", "s1g: send an NDP of this `kind`: control (the PSDU is its 5 octets) or sounding (it is empty)")
	flags.StringVar(&e.ack, "ack", "ack", "s1g: the `kind` of Ack Indication: ack, block-ack or none")
	flags.Uint16Var(&e.vector.PartialAID, "partial-aid", 0, "s1g: the partial `AID`")
	flags.StringVar(&e.steer, "steer", "", "s1g: beamform by the feedback in this `file`, which decode makes of a sounding NDP")
	flags.StringArrayVar(&e.others, "add-user", nil, "s1g: add a user to the PPDU, as `MCS,PSDU,FEEDBACK`")
	return cmd
}

func (e *encoder) run(cmd *cobra.Command, in, out string) error {
	ndp, ack := slices.Index([]string{"", "control", "sounding"}, e.ndp), slices.Index([]string{"ack", "block-ack", "none"}, e.ack)
	if ndp < 0 || ack < 0 {
		return cli.Usagef("--ndp is control or sounding, and --ack is ack, block-ack or none")
	}
	e.vector.NDP, e.vector.Ack = phyif.NDP(ndp), phyif.AckIndication(ack)
	channel, err := e.channel(e.band)
	if err != nil {
		return err
	}
	e.vector.Width = cmp.Or(e.vector.Width, channel.Width)
	profile, err := e.profile(cmd)
	if err != nil {
		return err
	}
	packet, err := e.packet(in, channel)
	if err != nil {
		return err
	}
	w, err := modem.Encode(e.band, packet)
	if err != nil {
		return err
	}
	if e.band == phyif.S1G && channel.Width > e.vector.Width {
		// The filter and the mask are then those of the channel.
		if profile, err = modem.ProfileOf(e.band, phyif.TxVector{Width: channel.Width}); err != nil {
			return err
		}
	}
	result := encoded{Antennas: len(w.Antennas), Airtime: float64(w.Duration()) / 1000}
	if e.spectrum != "" {
		if result.MaskMargin, err = plotShaped(e.spectrum, e.String(), w, profile); err != nil {
			return err
		}
	}
	if e.oversample != 0 {
		if w, err = profile.Shape(w, e.oversample); err != nil {
			return cli.Usagef("%w", err)
		}
	}
	result.Samples, result.SampleRate = w.Len(), w.Rate/1e6
	if err := sigmf.Write(out, sigmf.Recording{
		Channels: w.Antennas, Rate: w.Rate, Frequency: 1000 * float64(channel.Center),
		Description: e.String(), Recorder: "wlanctl " + version.String(),
	}); err != nil {
		return err
	}
	return report(cmd, out, result)
}

func (e *encoder) packet(path string, channel phyif.Channel) (p modem.Packet, err error) {
	p = modem.Packet{Vector: e.vector, Scrambler: e.scrambler, Channel: channel}
	if p.PSDU, err = readOctets(path); err != nil {
		return p, err
	}
	if e.steer != "" {
		if p.Feedback, err = readOctets(e.steer); err != nil {
			return p, err
		}
	}
	for _, text := range e.others {
		parts := strings.Split(text, ",")
		mcs, err := strconv.ParseUint(parts[0], 10, 8)
		if err != nil || len(parts) != 3 {
			return p, cli.Usagef("--add-user takes MCS,PSDU,FEEDBACK, not %q", text)
		}
		user := modem.User{Vector: phyif.TxVector{MCS: phyif.MCS(mcs), LDPC: e.vector.LDPC}}
		if user.PSDU, err = readOctets(parts[1]); err != nil {
			return p, err
		}
		if user.Feedback, err = readOctets(parts[2]); err != nil {
			return p, err
		}
		p.Others = append(p.Others, user)
	}
	return p, nil
}

// report prints a result, away from standard output if the data went there.
func report(cmd *cobra.Command, dataPath string, result any) error {
	if dataPath == "/dev/stdout" {
		cmd.SetOut(cmd.ErrOrStderr())
	}
	return cli.Print(cmd, result)
}
