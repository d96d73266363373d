package softphy_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"wland/phyif"
	"wland/phyif/softphy/internal/wire"
)

// distort sets some of a message's numbers to the edges of their ranges, which a
// fuzzer that changes octets seldom reaches through a varint.
func distort(v reflect.Value, dice *rand.Rand) {
	edges := []int64{1, 2, 255, 1000, 1e6, 1 << 31, 1 << 62, math.MaxInt64, -1, math.MinInt64}
	edge := edges[dice.IntN(len(edges))]
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			distort(field, dice)
		}
	case reflect.Slice:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			return
		}
		v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
		for _, item := range v.Seq2() {
			distort(item, dice)
		}
	}
	switch {
	case dice.IntN(4) > 0:
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	case v.Type() == reflect.TypeFor[phyif.Addr]():
		v.Set(reflect.ValueOf(phyif.Addr{2, 0, 0, 0, 0, byte(1 + dice.IntN(2))}))
	case v.CanInt():
		v.SetInt(edge)
	case v.CanUint():
		v.SetUint(uint64(edge))
	case v.CanFloat():
		v.SetFloat(float64(edge) * []float64{1, math.Inf(1)}[dice.IntN(2)])
	}
}

func TestAbsurdMessagesAreSurvived(t *testing.T) {
	for band := range phyif.BandID(bands) {
		samples := sampleMessages(t, band+1)
		for seed := range uint64(100) {
			t.Run(fmt.Sprint(band+1, "-", seed), func(t *testing.T) {
				dice := rand.New(rand.NewPCG(seed, uint64(band)))
				var input []byte
				for range 16 {
					r := route(dice.IntN(32))
					codec := codecFor(r)
					m, _ := codec.Decode(samples[r&3][dice.IntN(len(samples[r&3]))])
					distort(reflect.ValueOf(m).Elem(), dice)
					input = appendRouted(input, r, encode(codec, m))
				}
				carryOut(t, band+1, input)
			})
		}
	}
}

func encode(codec *wire.Codec, m wire.Message) []byte {
	head, frame := codec.Encode(m)
	return slices.Concat(head, frame)
}
