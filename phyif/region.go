package phyif

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"wland/phyif/internal/ppdu"
)

// channelRun is a row of a channel plan: numbers first, first+step ... last.
type channelRun struct {
	start             KHz // the frequency of number 0
	first, last, step ChannelNumber
	width             MHz
	class             OperatingClass // 0 where none is known
}

func (r channelRun) appendTo(channels []Channel, spacing KHz) []Channel {
	for n := r.first; n <= r.last; n += r.step {
		channels = append(channels, Channel{Number: n, Class: r.class, Center: r.start + spacing*KHz(n), Width: r.width})
	}
	return channels
}

// s1gRegion is a regulatory domain. Its first channel is its default.
type s1gRegion struct {
	code string
	runs []channelRun
}

// s1gRegions is R.3.1.E of the 802.11ah framework. China's two bands are both
// numbered from 755 MHz, so that a number names one channel.
var s1gRegions = []s1gRegion{
	{"US", []channelRun{
		{902_000, 2, 50, 4, 2, 69}, {902_000, 1, 51, 2, 1, 68}, {902_000, 8, 48, 8, 4, 70},
		{902_000, 12, 44, 16, 8, 71}, {902_000, 20, 20, 1, 16, 72},
	}},
	{"EU", []channelRun{{863_000, 2, 6, 4, 2, 67}, {863_000, 1, 9, 2, 1, 66}, {901_400, 31, 35, 2, 1, 77}}},
	{"JP", []channelRun{{922_500, 2, 8, 2, 2, 64}, {916_500, 1, 21, 2, 1, 73}, {906_500, 36, 38, 2, 4, 65}}},
	{"KR", []channelRun{{917_500, 2, 10, 4, 2, 75}, {917_500, 1, 11, 2, 1, 74}, {917_500, 8, 8, 1, 4, 76}}},
	{"CN", []channelRun{
		{755_000, 50, 62, 4, 2, 0}, {755_000, 1, 31, 2, 1, 0}, {755_000, 49, 63, 2, 1, 0},
		{755_000, 52, 60, 8, 4, 0}, {755_000, 56, 56, 1, 8, 0},
	}},
	{"SG", []channelRun{
		{902_000, 38, 42, 4, 2, 69}, {863_000, 10, 10, 1, 2, 67}, {863_000, 7, 11, 2, 1, 66},
		{902_000, 37, 45, 2, 1, 68}, {902_000, 40, 40, 1, 4, 70},
	}},
}

// s1gChannels lists a region's channels, each with its lowest 2 MHz as primary.
func s1gChannels(region s1gRegion) []Channel {
	var channels []Channel
	for _, run := range region.runs {
		channels = run.appendTo(channels, 500)
	}
	for i, c := range channels {
		channels[i] = c.withPrimary(0)
	}
	return channels
}

// In returns the s1g band with the channels of a region: US (also if empty),
// EU, JP, KR, CN or SG. No other band has regions.
func (b *Band) In(region string) (*Band, error) {
	if region == "" {
		return b, nil
	}
	if b.ID != S1G {
		return nil, fmt.Errorf("band %v has no regions", b.ID)
	}
	var codes []string
	for _, r := range s1gRegions {
		if strings.EqualFold(r.code, region) {
			regional := *b
			regional.Channels = s1gChannels(r)
			return &regional, nil
		}
		codes = append(codes, r.code)
	}
	return nil, fmt.Errorf("band s1g has no region %q: choose from %s", region, strings.Join(codes, ", "))
}

// Has reports whether a radio of the band can tune to c, in any region.
func (b *Band) Has(c Channel) bool {
	if b.ID != S1G {
		return slices.Contains(b.Channels, c)
	}
	return s1gTunable()[c]
}

// s1gTunable holds every region's channels, with every primary. Thousands of
// stations ask it at each retuning.
var s1gTunable = sync.OnceValue(func() map[Channel]bool {
	tunable := map[Channel]bool{}
	for _, r := range s1gRegions {
		for _, c := range s1gChannels(r) {
			for index := range max(1, int(c.Width)/2) {
				tunable[c.withPrimary(index)] = true
			}
		}
	}
	return tunable
})

// WithPrimary returns an s1g channel with another of its 2 MHz parts as the
// primary channel, counted from 0 at the lowest. Part then places 1 MHz
// transmissions as R.3.1.1.A of the 802.11ah framework says.
func (c Channel) WithPrimary(index int) (Channel, error) {
	if parts := max(1, int(c.Width)/2); c.Width > 16 || index < 0 || index >= parts {
		return Channel{}, fmt.Errorf("channel %v has no primary 2 MHz channel %d", c, index)
	}
	return c.withPrimary(index), nil
}

func (c Channel) withPrimary(index int) Channel {
	if c.Width > 1 {
		const tonesPerMHz = 32
		tones := ppdu.Placement{Width: int(c.Width), Primary: index}.Offset(1)
		c.Primary = KHz(int(c.Center) + tones*1000/tonesPerMHz)
	}
	return c
}

// PrimaryIndex returns the index that WithPrimary was given.
func (c Channel) PrimaryIndex() int {
	low, _ := c.edges()
	return int(max(c.Primary, low)-low) / 2000
}
