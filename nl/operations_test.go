package nl

import (
	"encoding"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"

	"wland/internal/fields"
	"wland/internal/rsn/cipher"
	"wland/nl/internal/codec"
	"wland/nl/internal/spec"
	"wland/sme"
)

// fill gives every field that travels a value other than zero, where it can.
func fill(v reflect.Value, dice *rand.Rand) {
	form, _ := codec.FormOf(v.Type())
	switch {
	case v.Type() == reflect.TypeFor[cipher.Secret]():
		v.Set(reflect.ValueOf(cipher.NewSecret([]byte("secret"))))
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), dice)
	case form.Type == spec.String && !form.Multi && v.Type().Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		fillChoice(v)
	case v.Kind() == reflect.Struct:
		for _, f := range fields.Of(v.Type()) {
			fill(f.In(v), dice)
		}
	case v.Kind() == reflect.Slice, v.Kind() == reflect.Array:
		if v.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		}
		for _, item := range v.Seq2() {
			fill(item, dice)
		}
	case v.Kind() == reflect.String:
		v.SetString(fmt.Sprint("é", dice.Uint32()))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt():
		v.SetInt(int64(dice.Uint64() | 1))
	case v.CanUint():
		v.SetUint(dice.Uint64() | 1)
	case v.CanFloat():
		v.SetFloat(float64(dice.IntN(1000))/4 - 100.125)
	}
}

// fillChoice takes an enumeration's second member, if it has one.
func fillChoice(v reflect.Value) {
	if !v.CanUint() {
		return
	}
	v.SetUint(1)
	text, err := v.Interface().(encoding.TextMarshaler).MarshalText()
	if err != nil || v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText(text) != nil {
		v.SetZero()
	}
}

func filled(sample any, dice *rand.Rand) any {
	if sample == nil {
		return nil
	}
	v := reflect.New(structOf(sample)).Elem()
	fill(v, dice)
	return like(sample, v)
}

var everyField = cmp.Exporter(func(reflect.Type) bool { return true })

// TestEveryFieldCrosses covers each operation that is ever added.
func TestEveryFieldCrosses(t *testing.T) {
	b, dice := newBench(t), rand.New(rand.NewPCG(1, 2))
	client := b.client()
	for _, c := range commands {
		request, ok := filled(c.request, dice).(sme.Request)
		if !ok {
			continue
		}
		want, _ := filled(c.reply, dice).(sme.Reply)
		b.answerWith(func(_ sme.Request, done func(sme.Reply, error)) { go done(want, nil) })
		got, err := client.Do(b.ctx, request)
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if diff := cmp.Diff(request, b.lastRequest(), everyField) + cmp.Diff(want, got, everyField); diff != "" {
			t.Errorf("%s (has \"go generate ./nl\" been run?):\n%s", c.name, diff)
		}
	}

	must(t, client.Subscribe(b.ctx))
	want := filled(sme.Event{}, dice).(sme.Event)
	b.Publish(want)
	got, err := client.Event(b.ctx)
	must(t, err)
	if diff := cmp.Diff(want, got, everyField); diff != "" {
		t.Errorf("event:\n%s", diff)
	}
}

func TestErrorsKeepTheirKindAndText(t *testing.T) {
	b := newBench(t)
	client := b.client()
	for cause, errno := range errnos {
		sent := fmt.Errorf("ADDVA: %w", cause)
		b.answerWith(func(_ sme.Request, done func(sme.Reply, error)) { done(nil, sent) })
		_, err := client.Do(b.ctx, sme.ADDVARequest{TID: 3})
		if !errors.Is(err, cause) || !errors.Is(err, errno) || err.Error() != sent.Error() {
			t.Errorf("%v came back as %#v", sent, err)
		}
	}
	b.idle()
}

func TestSSIDsAreOctets(t *testing.T) {
	b := newBench(t)
	want := sme.ConnectRequest{SSID: "\x00a\xff\\x41\x00"}
	_, err := b.client().Do(b.ctx, want)
	must(t, err)
	if got := b.lastRequest(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}
