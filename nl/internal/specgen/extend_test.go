package specgen

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"wland/nl/internal/spec"
)

func numbers(f *spec.Family) (list string) {
	for _, op := range f.Operations.List {
		list += fmt.Sprintf("%s()=%d ", op.Name, op.Value)
	}
	for _, a := range f.Set("get").Attributes {
		list += fmt.Sprintf("%s:%s=%d ", a.Name, a.Type, a.Value)
	}
	return strings.TrimSpace(list)
}

func TestNumbersNeverChangeTheirMeaning(t *testing.T) {
	none := reflect.TypeFor[struct{}]()
	family := new(spec.Family)
	for _, step := range []struct {
		operations []Operation
		want       string
	}{
		{
			[]Operation{{Name: "old", Request: none}, {Name: "get", Request: none, Reply: reflect.TypeFor[struct{ Kept, Gone, Widened uint8 }]()}},
			"old()=1 get()=2 kept:u8=1 gone:u8=2 widened:u8=3",
		},
		{
			[]Operation{{Name: "new", Request: none}, {Name: "get", Request: none, Reply: reflect.TypeFor[struct {
				First, Widened uint32
				Kept           uint8
			}]()}},
			"old()=1 get()=2 new()=3 kept:u8=1 unused-2:unused=2 unused-3:unused=3 first:u32=4 widened:u32=5",
		},
	} {
		if err := Extend(family, step.operations, nil); err != nil {
			t.Fatal(err)
		}
		text, err := YAML(family)
		if err == nil {
			family, err = spec.Parse(text)
		}
		if err != nil {
			t.Fatal(err)
		}
		if got := numbers(family); got != step.want {
			t.Errorf("got  %s\nwant %s", got, step.want)
		}
	}
}

func TestWhatCannotTravelIsNamed(t *testing.T) {
	err := Extend(new(spec.Family), []Operation{{
		Name: "get", Request: reflect.TypeFor[struct{ Size uint8 }](),
		Reply: reflect.TypeFor[struct {
			Size  string
			Table map[string]int
		}](),
	}}, nil)
	for _, want := range []string{"field size: set get has that name", "field table: netlink cannot carry"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in %v", want, err)
		}
	}
}

func TestBadMergeIsRefused(t *testing.T) {
	_, err := spec.Parse([]byte("operations: {list: [{name: a, value: 1}, {name: b, value: 1}]}"))
	if err == nil || !strings.Contains(err.Error(), "number 1 is there twice") {
		t.Errorf("got %v", err)
	}
}
