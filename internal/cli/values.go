package cli

import (
	"encoding"
	"fmt"
	"os"
	"reflect"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"wland/phyif"
)

// The functions here bind a field of a request to a flag or an operand.

// value is a pflag.Value made of its parts.
type value struct {
	kind    string
	initial string
	set     func(string) error
}

func (v value) Type() string          { return v.kind }
func (v value) String() string        { return v.initial }
func (v value) Set(text string) error { return v.set(text) }

// bind shows what the target holds now as the default, unless that is zero.
func bind[T any](kind string, target *T, set func(string) error) pflag.Value {
	v := value{kind: kind, set: set}
	if !reflect.ValueOf(target).Elem().IsZero() {
		v.initial = fmt.Sprint(*target)
	}
	return v
}

// number takes an unsigned integer of any named type.
func number[T ~uint8 | ~uint16 | ~uint32 | ~uint64](target *T) pflag.Value {
	return bind("number", target, func(arg string) error {
		n, err := strconv.ParseUint(arg, 10, 64)
		if err != nil || n > uint64(^T(0)) {
			return fmt.Errorf("%q is not a whole number from 0 to %d", arg, uint64(^T(0)))
		}
		*target = T(n)
		return nil
	})
}

// text takes whatever reads itself from text: a duration, an SSID, an enumeration.
func text[T any, P interface {
	*T
	encoding.TextUnmarshaler
}](target P) pflag.Value {
	kind := strings.ToLower(reflect.TypeFor[T]().Name())
	return bind(kind, (*T)(target), func(arg string) error { return target.UnmarshalText([]byte(arg)) })
}

// list takes several values with commas between them, or from a repeated flag.
func list[T any](target *[]T, each func(*T) pflag.Value) pflag.Value {
	return bind(each(new(T)).Type()+",...", target, func(arg string) error {
		for word := range strings.SplitSeq(arg, ",") {
			var one T
			if err := each(&one).Set(strings.TrimSpace(word)); err != nil {
				return err
			}
			*target = append(*target, one)
		}
		return nil
	})
}

const peerType = "address"

// peer takes a MAC address, or the name of a node of the scenario or lab.
func (s *session) peer(target *phyif.Addr) pflag.Value {
	return bind(peerType, target, func(arg string) error {
		if addr, ok := s.names(arg); ok {
			*target = addr
			return nil
		}
		err := target.UnmarshalText([]byte(arg))
		if err != nil && !strings.Contains(arg, ":") {
			return fmt.Errorf("%q is not a MAC address, nor a node of a lab or scenario", arg)
		}
		return err
	})
}

// Names returns the address that a node's name stands for.
type Names func(name string) (phyif.Addr, bool)

// namesFromEnvironment reads WLAND_NAMES, which a lab sets to NAME=ADDRESS pairs
// with commas between.
func namesFromEnvironment(name string) (addr phyif.Addr, ok bool) {
	for pair := range strings.SplitSeq(os.Getenv("WLAND_NAMES"), ",") {
		if address, found := strings.CutPrefix(pair, name+"="); found {
			ok = addr.UnmarshalText([]byte(address)) == nil
			break
		}
	}
	return addr, ok
}
