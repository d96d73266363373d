package frame

import (
	"math/bits"
	"slices"
)

// An S1G AID is a page, a block, a sub-block and a bit (802.11ah framework, 4.3.2).
const (
	AIDsPerBlock  = 64
	BlocksPerPage = 32
	AIDsPerPage   = AIDsPerBlock * BlocksPerPage
	// WholePage is the Page Slice Number of a TIM that is not a segment.
	WholePage = 31
)

// Page returns the page of an S1G AID.
func (a AID) Page() uint8 { return uint8(a / AIDsPerPage) }

// Block returns the block of an S1G AID, within its page.
func (a AID) Block() uint8 { return uint8(a % AIDsPerPage / AIDsPerBlock) }

// The Block Control subfield (4.3.3).
const (
	modeBitmap  = 0
	modeSingle  = 1
	modeOLB     = 2
	modeInverse = 4

	// maxOLBBlocks keeps an encoded block within one element.
	maxOLBBlocks = 31
)

// page has a bit for each AID, and a word for each block.
type page [BlocksPerPage]uint64

// AddS1GTIM appends the TIM elements that page t.Paged: one for each page that
// has any of them, or more where one cannot hold the page. With none to page it
// appends one element. They are marked with the given Page Slice Number.
func (e Elements) AddS1GTIM(t TIM, slice uint8) Elements {
	head := func(index uint8) []byte {
		return []byte{t.DTIMCount, t.DTIMPeriod, byte(flag(t.Group, 0) | place(uint64(slice), 1, 5) | place(uint64(index), 6, 2))}
	}
	if len(t.Paged) == 0 && !t.Group {
		return e.Add(ElementTIM, head(0)[:2])
	} else if len(t.Paged) == 0 {
		return e.Add(ElementTIM, head(0))
	}
	for rest := t.Paged; len(rest) > 0; {
		var p page
		index := rest[0].Page()
		for ; len(rest) > 0 && rest[0].Page() == index; rest = rest[1:] {
			p[rest[0].Block()] |= 1 << (rest[0] % AIDsPerBlock)
		}
		body := head(index)
		for _, block := range p.encode() {
			if len(body)+len(block) > MaxElementLen {
				e, body = e.Add(ElementTIM, body), head(index)
			}
			body = append(body, block...)
		}
		e = e.Add(ElementTIM, body)
	}
	return e
}

// encode returns the encoded blocks that are shortest in all.
func (p *page) encode() (blocks [][]byte) {
	// cost[b] is the least that the blocks from b on take, and last[b] the end of
	// the run that an offset-length-bitmap then covers, or 0 if none starts at b.
	var cost, last [BlocksPerPage + 1]int
	for b := BlocksPerPage - 1; b >= 0; b-- {
		if cost[b] = cost[b+1]; p[b] == 0 {
			continue
		}
		cost[b] += len(encodeBlock(b, p[b]))
		for end := b + 1; end <= min(BlocksPerPage, b+maxOLBBlocks); end++ {
			if c := 2 + p.span(b, end) + cost[end]; p[end-1] != 0 && c < cost[b] {
				cost[b], last[b] = c, end
			}
		}
	}
	for b := 0; b < BlocksPerPage; b = max(b+1, last[b]) {
		if end := last[b]; end != 0 {
			block := []byte{byte(b<<3 | modeOLB), byte(p.span(b, end))}
			for _, word := range p[b:end] {
				block = le.AppendUint64(block, word)
			}
			blocks = append(blocks, block[:2+p.span(b, end)])
		} else if p[b] != 0 {
			blocks = append(blocks, encodeBlock(b, p[b]))
		}
	}
	return blocks
}

// span counts the sub-blocks from block first to the last one in use before end.
func (p *page) span(first, end int) int { return 8*(end-1-first) + (bits.Len64(p[end-1])+7)/8 }

// encodeBlock returns the shortest form of one block by itself.
func encodeBlock(offset int, word uint64) []byte {
	plain, inverse := encodeWord(byte(offset<<3), word), encodeWord(byte(offset<<3|modeInverse), ^word)
	if len(inverse) < len(plain) {
		return inverse
	}
	return plain
}

func encodeWord(control byte, word uint64) []byte {
	if bits.OnesCount64(word) == 1 {
		return []byte{control | modeSingle, byte(bits.TrailingZeros64(word))}
	}
	b := []byte{control | modeBitmap, 0}
	for sub := range 8 {
		if octet := byte(word >> (8 * sub)); octet != 0 {
			b[1] |= 1 << sub
			b = append(b, octet)
		}
	}
	return b
}

// S1GTIM merges a beacon's TIM elements.
func (e Elements) S1GTIM() (t TIM, err error) {
	for id, body := range e.All() {
		if id != ElementTIM {
			continue
		}
		r := reader{b: body}
		if t.DTIMCount, t.DTIMPeriod = r.u8(), r.u8(); r.short {
			return t, r.err("TIM")
		} else if len(r.b) == 0 {
			continue
		}
		control := r.uint(1)
		t.Group = t.Group || isSet(control, 0)
		var p page
		if err := p.decode(&r); err != nil {
			return t, err
		}
		for b, word := range p {
			for ; word != 0; word &= word - 1 {
				t.Paged = append(t.Paged, AID(int(field(control, 6, 2))*AIDsPerPage+b*AIDsPerBlock+bits.TrailingZeros64(word)))
			}
		}
	}
	slices.Sort(t.Paged)
	t.Paged = slices.Compact(t.Paged)
	return t, nil
}

func (p *page) decode(r *reader) error {
	for len(r.b) > 0 {
		control, info := r.u8(), r.u8()
		offset := int(control >> 3)
		var inverse uint64
		if control&modeInverse != 0 {
			inverse = ^inverse
		}
		switch control & 3 {
		case modeBitmap:
			var word uint64
			for sub := range 8 {
				if info>>sub&1 != 0 {
					word |= r.uint(1) << (8 * sub)
				}
			}
			p[offset] |= word ^ inverse
		case modeSingle:
			p[offset] |= 1<<(info%AIDsPerBlock) ^ inverse
		case modeOLB:
			if 8*offset+int(info) > 8*BlocksPerPage {
				return malformed("TIM runs past the end of its page")
			}
			for sub, octet := range r.bytes(int(info)) {
				p[offset+sub/8] |= uint64(octet^byte(inverse)) << (8 * (sub % 8))
			}
		default:
			return malformed("TIM uses AID differential encoding, which was not offered")
		}
	}
	return r.err("TIM")
}

// PageSlice is the Page Slice element (802.11-2020, 9.4.2.192). It tells the
// stations of one page which beacon after a DTIM has their segment of the TIM.
type PageSlice struct {
	Period uint8 // in beacons
	Page   uint8
	// The page has Count segments of Length blocks, from block BlockOffset on. The
	// first comes TIMOffset beacons after the DTIM.
	Length, Count, BlockOffset, TIMOffset uint8
	// Bitmap has a bit for each block from BlockOffset on that has traffic.
	Bitmap uint32
}

// AddPageSlice appends the element.
func (e Elements) AddPageSlice(s PageSlice) Elements {
	b := appendUint([]byte{s.Period}, place(uint64(s.Page), 0, 2)|place(uint64(s.Length), 2, 5)|
		place(uint64(s.Count), 7, 5)|place(uint64(s.BlockOffset), 12, 5)|place(uint64(s.TIMOffset), 17, 4), 3)
	return e.Add(ElementPageSlice, appendUint(b, uint64(s.Bitmap), (bits.Len32(s.Bitmap)+7)/8))
}

// PageSlice returns the element for one page, if there is a valid one.
func (e Elements) PageSlice(page uint8) (PageSlice, bool) {
	for id, body := range e.All() {
		if id != ElementPageSlice {
			continue
		}
		r := reader{b: body}
		period, v := r.u8(), r.uint(3)
		s := PageSlice{
			Period: period, Page: uint8(field(v, 0, 2)), Length: uint8(field(v, 2, 5)), Count: uint8(field(v, 7, 5)),
			BlockOffset: uint8(field(v, 12, 5)), TIMOffset: uint8(field(v, 17, 4)), Bitmap: uint32(r.uint(min(len(r.b), 4))),
		}
		if !r.short && s.Page == page && s.Length > 0 && s.Count > 0 {
			return s, true
		}
	}
	return PageSlice{}, false
}

// Locate returns how many beacons after the DTIM an AID's segment comes, and
// whether its block has traffic. The last segment takes the rest of the page.
func (s PageSlice) Locate(aid AID) (beacons int, traffic bool) {
	if aid.Block() < s.BlockOffset {
		return 0, false
	}
	block := aid.Block() - s.BlockOffset
	return int(s.TIMOffset + min(block/s.Length, s.Count-1)), s.Bitmap>>block&1 != 0
}
