package simtest

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// SeedRange is a flag that names a seed, or a range of them.
type SeedRange struct{ First, Last uint64 }

func (r *SeedRange) String() string { return fmt.Sprintf("%d-%d", r.First, r.Last) }

// Set reads "7" or "1-100".
func (r *SeedRange) Set(text string) error {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, fromErr := strconv.ParseUint(from, 10, 64)
	last, toErr := strconv.ParseUint(to, 10, 64)
	if fromErr != nil || toErr != nil || last < first {
		return errors.New("neither a number nor a range such as 1-100")
	}
	r.First, r.Last = first, last
	return nil
}
