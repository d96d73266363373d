package codec_test

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"github.com/mdlayher/netlink"

	"wland/nl/internal/codec"
	"wland/nl/internal/spec"
	"wland/nl/internal/specgen"
	"wland/phyif"
)

type inner struct {
	Offset int16
	Band   phyif.BandID
}

type outer struct {
	Peer     phyif.Addr
	Signal   phyif.DBm
	Optional *uint32
	Name     string
	On       bool
	Pair     [2]uint16
	List     []inner
}

func newCodec(t testing.TB) *codec.Codec {
	family := new(spec.Family)
	if err := specgen.Extend(family, []specgen.Operation{{Name: "op", Request: reflect.TypeFor[outer]()}}, nil); err != nil {
		t.Fatal(err)
	}
	return codec.New(family, "op", reflect.TypeFor[outer]())
}

var sample = outer{
	Peer: phyif.Addr{2, 3, 4, 5, 6, 7}, Signal: -61.25, Name: "ab", On: true, Pair: [2]uint16{8, 9},
	List: []inner{{-2, phyif.DMG}, {}},
}

// wire is sample, as another library writes it.
func wire(t testing.TB, extra func(*netlink.AttributeEncoder)) []byte {
	e := netlink.NewAttributeEncoder()
	e.Bytes(1, []byte{2, 3, 4, 5, 6, 7})
	e.Int64(2, -61_250_000)
	e.String(4, "ab")
	e.Uint8(5, 1)
	e.Uint16(6, 8)
	e.Uint16(6, 9)
	e.Nested(7, func(e *netlink.AttributeEncoder) error {
		e.Int32(1, -2)
		e.String(2, "dmg")
		return nil
	})
	e.Nested(7, func(e *netlink.AttributeEncoder) error {
		e.Int32(1, 0)
		extra(e)
		return nil
	})
	b, err := e.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestLayout(t *testing.T) {
	got, err := newCodec(t).Encode(reflect.ValueOf(sample))
	if want := wire(t, func(*netlink.AttributeEncoder) {}); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %x, %v\nwant %x", got, err, want)
	}
}

func TestUnknownAttributeInANest(t *testing.T) {
	c, data := newCodec(t), wire(t, func(e *netlink.AttributeEncoder) { e.Flag(50, true) })
	var got outer
	if err := c.Decode(data, reflect.ValueOf(&got).Elem(), codec.Lenient); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("lenient: %+v, %v", got, err)
	}
	var bad *codec.BadAttribute
	if err := c.Decode(data, reflect.ValueOf(new(outer)).Elem(), codec.Strict); !errors.As(err, &bad) || bad.Offset != len(data)-4 {
		t.Errorf("strict: %#v, of %d octets", err, len(data))
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(wire(f, func(*netlink.AttributeEncoder) {}))
	c := newCodec(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		var bad *codec.BadAttribute
		if err := c.Decode(data, reflect.ValueOf(new(outer)).Elem(), codec.Lenient); err != nil && (!errors.As(err, &bad) || bad.Offset >= len(data)) {
			t.Errorf("%#v points outside the input", err)
		}
	})
}
