package ppdu

import (
	"errors"
	"fmt"
	"time"
)

// Format is a preamble format.
type Format uint8

// The formats.
const (
	Legacy Format = iota // 802.11-2020 17.3.2
	OneMHz               // R.3.2.1.2.C
	Short                // R.3.2.1.1.A
	Long                 // R.3.2.1.1.B
)

func (f Format) String() string { return [...]string{"legacy", "1 MHz", "short", "long"}[f] }

// Kind says what a PPDU carries.
type Kind uint8

// The kinds.
const (
	SingleUser Kind = iota
	MultiUser
	Sounding // an NDP that trains Users[0].Streams streams (R.3.2.1.1.F)
	Control  // an NDP whose SIG field is a MAC frame (4.4.2)
)

// User is one receiver's part of a PPDU.
type User struct {
	MCS     int
	Streams int // spatial streams; 0 leaves a multi-user position empty
	LDPC    bool
	Length  int // PSDU octets
}

// Spec is everything that decides a PPDU's shape.
type Spec struct {
	Format  Format
	Kind    Kind
	Width   int // MHz
	ShortGI bool
	STBC    bool
	// Aggregate makes SIG count symbols rather than octets. See InSymbols.
	Aggregate bool
	Users     [4]User // by user position; only a MultiUser PPDU has more than the first
}

// The limits of the length fields.
const (
	MaxSIGLength    = 511  // octets or symbols (R.3.2.1.1.E)
	MaxLegacyLength = 4095 // octets
)

// InSymbols reports whether SIG gives the length in symbols, as it must for
// more than 511 octets and for several users (R.3.2.1.1.E).
func (s *Spec) InSymbols() bool {
	return s.Format != Legacy && (s.Aggregate || s.Kind == MultiUser || s.Users[0].Length > MaxSIGLength)
}

// SymbolGroup returns the number of symbols that are coded together: 2 with STBC.
func (s *Spec) SymbolGroup() int {
	if s.STBC {
		return 2
	}
	return 1
}

// SpaceTimeStreams returns the total over all users.
func (s *Spec) SpaceTimeStreams() int {
	total := 0
	for _, u := range s.Users {
		total += u.Streams
	}
	return total * s.SymbolGroup()
}

// TrainingFields returns the number of LTFs that train so many streams.
func TrainingFields(streams int) int {
	if streams == 3 {
		return 4
	}
	return streams
}

// Size is the length of the Data field in symbols.
type Size struct {
	Symbols int
	Extra   bool // LDPC added a symbol group to limit puncturing
}

// Size returns the length of a valid PPDU's Data field (802.11ac 22.3.10.5).
func (s *Spec) Size() Size {
	var size Size
	if s.Kind == Sounding || s.Kind == Control {
		return size
	}
	group := s.SymbolGroup()
	for _, u := range s.Users {
		if u.Streams > 0 {
			m := NewMode(s.Width, u)
			size.Symbols = max(size.Symbols, group*ceilDiv(m.ServiceBits()+8*u.Length+m.TailBits(), group*m.Data))
		}
	}
	for _, u := range s.Users {
		size.Extra = size.Extra || u.Streams > 0 && u.LDPC && NewMode(s.Width, u).needsExtraSymbol(size.Symbols)
	}
	if size.Extra {
		size.Symbols += group
	}
	return size
}

// PayloadSymbols returns the symbols whose data bits a user has to fill.
func (s *Spec) PayloadSymbols(size Size, u User) int {
	if size.Extra && u.LDPC {
		return size.Symbols - s.SymbolGroup()
	}
	return size.Symbols
}

// Ticks count time: 1 us in S1G, and 0.1 us in the legacy band, whose symbols
// are those of 2 MHz at ten times the clock.
type Ticks int

// The parts of a symbol.
const (
	Period     Ticks = 32
	Guard      Ticks = 8
	ShortGuard Ticks = 4
	Symbol           = Guard + Period
)

// Preamble returns the time from the PPDU's start to its Data field.
func (s *Spec) Preamble() Ticks {
	training := Ticks(TrainingFields(s.SpaceTimeStreams()))
	switch s.Format {
	case Legacy:
		return 5 * Symbol
	case OneMHz:
		return (13 + training) * Symbol
	case Short:
		return (5 + training) * Symbol
	default:
		return (8 + training) * Symbol
	}
}

// GuardOf returns the guard interval of data symbol n. The first is always
// long (R.3.2.1.A).
func (s *Spec) GuardOf(n int) Ticks {
	if s.ShortGI && n > 0 {
		return ShortGuard
	}
	return Guard
}

// End returns the time at which so many data symbols have been sent.
func (s *Spec) End(symbols int) Ticks {
	if symbols == 0 {
		return s.Preamble()
	}
	return s.Preamble() + Symbol + Ticks(symbols-1)*(s.GuardOf(1)+Period)
}

// Duration returns the airtime of a valid PPDU.
func (s *Spec) Duration() time.Duration {
	tick := time.Microsecond
	if s.Format == Legacy {
		tick /= 10
	}
	return time.Duration(s.End(s.Size().Symbols)) * tick
}

// MaxLength returns the longest PSDU that a single-user PPDU of this shape
// carries. Every shorter one fits too.
func (s *Spec) MaxLength() int {
	if s.Format == Legacy {
		return MaxLegacyLength
	}
	m, group := NewMode(s.Width, s.Users[0]), s.SymbolGroup()
	symbols := MaxSIGLength / group * group
	if m.LDPC && m.needsExtraSymbol(symbols) {
		symbols -= group
	}
	if s.Aggregate {
		return m.Capacity(symbols)
	}
	return max(MaxSIGLength, m.Capacity(symbols))
}

// Check says by name why a PPDU cannot be sent.
func (s *Spec) Check() error {
	if err := s.CheckShape(); err != nil || s.Kind == Sounding || s.Kind == Control {
		return err
	}
	for _, u := range s.Users {
		if u.Streams > 0 && u.Length < 1 {
			return errors.New("the PSDU is empty")
		}
	}
	if s.Kind == MultiUser {
		if n := s.Size().Symbols; n > MaxSIGLength {
			return fmt.Errorf("the longest PSDU takes %d symbols, and SIG can count %d", n, MaxSIGLength)
		}
	} else if u, limit := s.Users[0], s.MaxLength(); u.Length > limit {
		return fmt.Errorf("a PSDU of %d octets is too long: MCS %d at %d MHz carries at most %d", u.Length, u.MCS, s.Width, limit)
	}
	return nil
}

// CheckShape is Check without the lengths.
func (s *Spec) CheckShape() error {
	if s.Format == Legacy {
		return s.checkLegacy()
	}
	streams := s.SpaceTimeStreams()
	switch {
	case DataTones(s.Width) == 0 || s.Width == LegacyWidth:
		return fmt.Errorf("there is no %d MHz width: choose 1, 2, 4, 8 or 16", s.Width)
	case s.Width == 1 && s.Kind == MultiUser:
		return errors.New("there is no multi-user transmission at 1 MHz")
	case s.Width == 1 && s.Kind == Sounding:
		return errors.New("there is no sounding NDP at 1 MHz")
	case (s.Width == 1) != (s.Format == OneMHz):
		return fmt.Errorf("there is no %s preamble at %d MHz", s.Format, s.Width)
	case streams < 1 || streams > MaxStreams:
		return fmt.Errorf("%d space-time streams: there may be 1 to %d, and STBC doubles them", streams, MaxStreams)
	case s.Kind == MultiUser && (s.Format != Long || s.STBC):
		return errors.New("multi-user transmission needs the long preamble and excludes STBC")
	case (s.Kind == Sounding || s.Kind == Control) && (s.Format == Long || s.STBC):
		return errors.New("an NDP excludes the long preamble and STBC")
	case s.Kind == Sounding && streams < 2:
		return errors.New("a sounding NDP trains two or more streams")
	case s.Kind == Control && streams > 1:
		return errors.New("an NDP control frame has one stream")
	}
	for _, u := range s.Users {
		if err := s.checkUser(u); err != nil {
			return err
		}
	}
	return nil
}

func (s *Spec) checkUser(u User) error {
	switch {
	case u.Streams == 0:
		return nil
	case u.Streams < 0 || s.Kind == MultiUser && u.Streams > 3:
		return fmt.Errorf("%d streams for one of several users: there may be at most 3", u.Streams)
	case u.MCS < 0 || u.MCS > Rep2:
		return fmt.Errorf("there is no MCS %d: choose 0 to 9, or 10 for MCS0-rep2", u.MCS)
	case u.MCS == Rep2 && (s.Width != 1 || s.SpaceTimeStreams() != 1):
		return errors.New("MCS 10 (MCS0-rep2) exists only at 1 MHz, with one stream and no STBC")
	case Excluded(s.Width, u.MCS, u.Streams):
		return fmt.Errorf("MCS %d at %d MHz is excluded with %d spatial stream(s)", u.MCS, s.Width, u.Streams)
	}
	return nil
}

func (s *Spec) checkLegacy() error {
	u := s.Users[0]
	switch {
	case u.MCS < 0 || u.MCS >= len(LegacySchemes):
		return fmt.Errorf("there is no MCS %d: choose 0 to 7, for 6 to 54 Mb/s", u.MCS)
	case s.Width != LegacyWidth:
		return fmt.Errorf("there is no %d MHz width: legacy channels are %d MHz wide", s.Width, LegacyWidth)
	case s.Kind != SingleUser || s.ShortGI || s.STBC || u.LDPC || u.Streams != 1:
		return errors.New("legacy OFDM has one stream, and no LDPC, STBC, short guard interval or NDP")
	}
	return nil
}
