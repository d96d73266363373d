package phy

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/cmplx"
	"os"

	"github.com/spf13/cobra"

	"wland/internal/cli"
	"wland/internal/sigmf"
	"wland/phyif"
	"wland/phyif/modem"
)

type decoder struct {
	tuning
	receiver                modem.Receiver
	width                   uint16
	rate                    float64
	antennas                int
	form                    modem.FeedbackForm
	constellation, spectrum string
}

// decoded is what decode prints.
type decoded struct {
	MCS         phyif.MCS  `json:"mcs"`
	Options     []string   `json:"options,omitempty"`
	Length      int        `json:"length"`
	ValidFCS    bool       `json:"valid_fcs"`
	FailedWords int        `json:"failed_codewords"`
	Scrambler   uint8      `json:"scrambler"`
	Start       int        `json:"start_sample"`
	SampleRate  float64    `json:"sample_rate_mhz"`
	Offset      float64    `json:"offset_khz"`
	Power       phyif.DB   `json:"power_db"`
	RCPI        uint8      `json:"rcpi"`
	SNR         phyif.DB   `json:"snr_db"`
	Training    []phyif.DB `json:"training_gains_db,omitempty"`
	EVM         *phyif.DB  `json:"evm_db,omitempty"`
	MaskMargin  *phyif.DB  `json:"mask_margin_db,omitempty"`
}

func decodeCommand() *cobra.Command {
	d := decoder{receiver: modem.Receiver{Measure: true}, form: modem.FeedbackForm{Grouping: 1, Fine: true}}
	cmd := &cobra.Command{
		Use:   "decode --band B IN.cf32 PSDU",
		Short: "Find the first frame in IQ samples, and write its PSDU",
		Long: "decode finds the first PPDU in little-endian float32 I,Q pairs and writes its PSDU. " +
			"It takes the sample rate from SigMF metadata if there is any, and otherwise tries the band's own. " +
			"Of an s1g sounding NDP it writes the beamforming feedback.",
		Example: "  wlanctl phy decode --band s1g --constellation points.svg frame.cf32 frame.bin",
		Args:    cli.Operands("IN.cf32", "PSDU"),
		RunE:    func(cmd *cobra.Command, args []string) error { return d.run(cmd, args[0], args[1]) },
	}
	addBandFlag(cmd, &d.receiver.Band)
	require(cmd, "band")
	d.addFlags(cmd, "s1g: the `number` of the channel that the samples span")
	flags := cmd.Flags()
	flags.Uint16Var(&d.width, "width", 0, "s1g: the width in `MHz` that the samples span (default: try each)")
	flags.Float64Var(&d.rate, "sample-rate", 0, "`samples` a second, whatever the metadata says")
	flags.IntVar(&d.antennas, "antennas", 0, "the `number` of antennas that the file interleaves, whatever the metadata says")
	flags.IntVar(&d.receiver.User, "user", 0, "s1g: the user `position` to decode in a multi-user PPDU")
	flags.IntVar(&d.form.Streams, "streams", 1, "s1g: the `number` of streams that feedback describes")
	flags.BoolVar(&d.form.MultiUser, "multi-user", false, "s1g: make feedback for multi-user PPDUs")
	flags.StringVar(&d.constellation, "constellation", "", "plot the equalised symbols in this SVG `file`")
	flags.StringVar(&d.spectrum, "spectrum", "", "plot the file's spectrum against the mask, in this SVG `file`")
	return cmd
}

func (d *decoder) run(cmd *cobra.Command, in, out string) (err error) {
	if err := checkBandFlags(cmd, d.receiver.Band); err != nil {
		return err
	}
	if d.receiver.Channel, err = d.channel(d.receiver.Band); err != nil {
		return err
	}
	d.receiver.Channel.Width = cmp.Or(d.receiver.Channel.Width, phyif.MHz(d.width))
	recording, err := sigmf.Read(in, d.antennas)
	if err != nil {
		return err
	}
	w := modem.Waveform{Antennas: recording.Channels, Rate: cmp.Or(d.rate, recording.Rate)}
	r, err := d.receiver.Decode(w)
	switch {
	case errors.Is(err, modem.ErrNoFrame):
		return fmt.Errorf("%s: %w: its %d samples hold only noise, or no %v signal at this sample rate", in, modem.ErrNoFrame, w.Len(), d.receiver.Band)
	case errors.Is(err, modem.ErrTruncated):
		return fmt.Errorf("%s is truncated: %w", in, err)
	case err != nil:
		return fmt.Errorf("%s: %w", in, err)
	case r.Group != 0 && r.PSDU == nil:
		return fmt.Errorf("%s: the multi-user PPDU has nothing for user %d", in, d.receiver.User)
	case r.Sounding != nil:
		if r.PSDU, err = r.Sounding.Feedback(d.form); err != nil {
			return err
		}
	}
	result := describe(r)
	w.Rate = r.Rate
	if result.MaskMargin, err = d.plot(w, r); err != nil {
		return err
	}
	if err := errors.Join(os.WriteFile(out, r.PSDU, 0o666), report(cmd, out, result)); err != nil {
		return err
	}
	if r.FailedWords > 0 && !result.ValidFCS {
		return fmt.Errorf("%s: %d codeword(s) could not be corrected; %s holds the best guess", in, r.FailedWords, out)
	}
	return nil
}

func describe(r *modem.Reception) decoded {
	// JSON has no infinity, which is the SNR of a clean recording.
	decibels := func(v float64) phyif.DB { return phyif.DB(rounded(max(-300, min(v, 300)))) }
	result := decoded{
		MCS: r.Vector.MCS, Options: options(r.Vector), Length: len(r.PSDU), FailedWords: r.FailedWords, Scrambler: r.Scrambler,
		Start: r.Start, SampleRate: r.Rate / 1e6, Offset: math.Round(r.Offset) / 1000,
		Power: decibels(float64(r.Power)), RCPI: r.RCPI(), SNR: decibels(float64(r.SNR)),
	}
	for _, gain := range r.Training {
		result.Training = append(result.Training, decibels(20*math.Log10(cmplx.Abs(complex128(gain)))))
	}
	if body := len(r.PSDU) - crc32.Size; body > 0 {
		result.ValidFCS = crc32.ChecksumIEEE(r.PSDU[:body]) == binary.LittleEndian.Uint32(r.PSDU[body:])
	}
	if len(r.Points) > 0 {
		result.EVM = new(decibels(float64(r.EVM)))
	}
	return result
}

func (d *decoder) plot(w modem.Waveform, r *modem.Reception) (margin *phyif.DB, err error) {
	heard := signal{d.receiver.Band, r.Vector}
	if d.constellation != "" {
		if err := plotConstellation(d.constellation, heard.String(), r); err != nil {
			return nil, err
		}
	}
	if d.spectrum == "" {
		return nil, nil
	}
	profile, err := modem.ProfileOf(heard.band, heard.vector)
	if err != nil {
		return nil, err
	}
	return plotSpectrum(d.spectrum, heard.String(), w, profile)
}
