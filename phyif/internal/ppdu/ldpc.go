package ppdu

// Codewords is how LDPC codewords fill a Data field (802.11-2020 19.3.11.7.5).
// Each count is the total over all words.
type Codewords struct {
	Count, Size int
	Shortened   int // information bits that are zero and not sent
	Punctured   int // parity bits that are not sent
	Repeated    int // bits that are sent again
}

// Codewords fits the data bits of the first number of symbols into the coded
// bits of the second, which is larger if the PPDU has an extra symbol.
func (m Mode) Codewords(payloadSymbols, symbols int) Codewords {
	payload, available := payloadSymbols*m.Data, payloadSymbols*m.Coded
	larger := func(margin, large, small int) int {
		if (available-payload)*m.Den >= margin*(m.Den-m.Num) {
			return large
		}
		return small
	}
	c := Codewords{Count: 1, Size: 1944}
	switch {
	case available <= 648:
		c.Size = larger(912, 1296, 648)
	case available <= 1296:
		c.Size = larger(1464, 1944, 1296)
	case available <= 1944:
	case available <= 2592:
		c.Count, c.Size = 2, larger(2916, 1944, 1296)
	default:
		c.Count = ceilDiv(payload, 1944*m.Num/m.Den)
	}
	total := c.Count * c.Size
	c.Shortened = total*m.Num/m.Den - payload
	spare := symbols*m.Coded - (total - c.Shortened)
	c.Punctured, c.Repeated = max(0, -spare), max(0, spare)
	return c
}

// needsExtraSymbol reports whether so few symbols would puncture too much.
func (m Mode) needsExtraSymbol(symbols int) bool {
	c := m.Codewords(symbols, symbols)
	parity := c.Count * c.Size * (m.Den - m.Num) / m.Den
	fewShortened := 10*c.Shortened*(m.Den-m.Num) < 12*c.Punctured*m.Num
	return 10*c.Punctured > 3*parity || 10*c.Punctured > parity && fewShortened
}

// Share returns word i's part of a total: earlier words take the remainder.
func (c Codewords) Share(total, i int) int {
	if i < total%c.Count {
		return total/c.Count + 1
	}
	return total / c.Count
}
