// Package sigmf reads and writes IQ recordings: little-endian float32 pairs,
// with SigMF 1.2 metadata in a file beside them.
package sigmf

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
)

const (
	datatype   = "cf32_le"
	sampleSize = 8

	// A recording is held in memory whole, so its size is bounded.
	maxDataSize = 1 << 30
	maxMetaSize = 16 << 20
	maxChannels = 64
)

// Recording is samples and what is known of them. Zero means unknown.
type Recording struct {
	// Channels has the samples of each antenna, which the file interleaves.
	Channels    [][]complex64
	Rate        float64 // samples a second
	Frequency   float64 // of the carrier, in hertz
	Description string
	Recorder    string
}

type metadata struct {
	Global struct {
		Datatype    string  `json:"core:datatype"`
		Version     string  `json:"core:version"`
		Rate        float64 `json:"core:sample_rate,omitempty"`
		Channels    int     `json:"core:num_channels,omitempty"`
		Dataset     string  `json:"core:dataset,omitempty"`
		Description string  `json:"core:description,omitempty"`
		Recorder    string  `json:"core:recorder,omitempty"`
	} `json:"global"`
	Captures    []capture    `json:"captures"`
	Annotations []annotation `json:"annotations"`
}

type capture struct {
	Start     int     `json:"core:sample_start"`
	Frequency float64 `json:"core:frequency,omitempty"`
}

type annotation struct {
	Start int    `json:"core:sample_start"`
	Count int    `json:"core:sample_count"`
	Label string `json:"core:label"`
}

// MetaPath returns where the metadata of a sample file is.
func MetaPath(path string) string {
	return strings.TrimSuffix(path, filepath.Ext(path)) + ".sigmf-meta"
}

// Write stores a recording of one PPDU. If path is a pipe or a device, it gets
// the samples and there is no metadata.
func Write(path string, r Recording) error {
	if MetaPath(path) == path {
		return fmt.Errorf("%s is a name for metadata, not for samples", path)
	}
	count := len(r.Channels[0])
	data := make([]byte, 0, sampleSize*count*len(r.Channels))
	for i := range count {
		for _, samples := range r.Channels {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(real(samples[i])))
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(imag(samples[i])))
		}
	}
	if err := os.WriteFile(path, data, 0o666); err != nil {
		return err
	}
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return err
	}
	m := metadata{Captures: []capture{{0, r.Frequency}}, Annotations: []annotation{{0, count, "PPDU"}}}
	m.Global.Datatype, m.Global.Version, m.Global.Rate, m.Global.Channels = datatype, "1.2.0", r.Rate, len(r.Channels)
	m.Global.Description, m.Global.Recorder = r.Description, r.Recorder
	if filepath.Ext(path) != ".sigmf-data" {
		m.Global.Dataset = filepath.Base(path)
	}
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(MetaPath(path), append(text, '\n'), 0o666)
}

// Read loads a recording. channels, unless 0, overrides the metadata; with
// neither there is one. An incomplete last sample is dropped.
func Read(path string, channels int) (Recording, error) {
	m, err := readMetadata(path)
	if err != nil {
		return Recording{}, fmt.Errorf("%s: %w", MetaPath(path), err)
	}
	if channels == 0 {
		channels = max(1, m.Global.Channels)
	}
	data, err := readFile(path, maxDataSize)
	if err != nil {
		return Recording{}, err
	}
	r := Recording{Rate: m.Global.Rate, Description: m.Global.Description, Recorder: m.Global.Recorder}
	if len(m.Captures) > 0 {
		r.Frequency = m.Captures[0].Frequency
	}
	if r.Channels, err = parseSamples(data, channels); err != nil {
		return Recording{}, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// readMetadata returns nothing if there is none, or if it is another file's.
func readMetadata(path string) (metadata, error) {
	var m metadata
	text, err := readFile(MetaPath(path), maxMetaSize)
	if errors.Is(err, fs.ErrNotExist) {
		return m, nil
	}
	if err == nil {
		err = json.Unmarshal(text, &m)
	}
	switch {
	case err != nil:
		return m, err
	case m.Global.Dataset != "" && m.Global.Dataset != filepath.Base(path):
		return metadata{}, nil
	case m.Global.Datatype != datatype:
		return m, fmt.Errorf("the datatype is %q, and only %s can be read", m.Global.Datatype, datatype)
	}
	return m, nil
}

func readFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(data)) > limit {
		err = fmt.Errorf("%s is larger than %d MiB: cut it into parts", path, limit>>20)
	}
	return data, errors.Join(err, file.Close())
}

func parseSamples(data []byte, channels int) ([][]complex64, error) {
	if channels < 1 || channels > maxChannels {
		return nil, fmt.Errorf("it cannot hold %d channels", channels)
	}
	all := make([][]complex64, channels)
	for c := range all {
		all[c] = make([]complex64, len(data)/sampleSize/channels)
		for i := range all[c] {
			pair := data[(i*channels+c)*sampleSize:]
			re, im := math.Float32frombits(binary.LittleEndian.Uint32(pair)), math.Float32frombits(binary.LittleEndian.Uint32(pair[4:]))
			if sum := float64(re) + float64(im); math.IsNaN(sum) || math.IsInf(sum, 0) {
				return nil, fmt.Errorf("sample %d is not a number: the file must hold little-endian float32 I,Q pairs", i)
			}
			all[c][i] = complex(re, im)
		}
	}
	return all, nil
}
