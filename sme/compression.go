package sme

import (
	"wland/datapath"
	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// CompressionSetRequest has a peer store addresses, which short headers then leave out.
// Its reply is a *CompressionInfo.
type CompressionSetRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
	// A3 replaces the stored third address. Left out, none is stored.
	A3 phyif.Addr `json:"a3,omitzero"`
	// A4 replaces the stored fourth address, likewise.
	A4 phyif.Addr `json:"a4,omitzero"`
	// Auto lets the station go on storing the common addresses by itself.
	Auto bool `json:"auto,omitempty"`
}

// CompressionListRequest lists the links that have short headers. Its reply is a
// *Compressions.
type CompressionListRequest struct{}

// Compressions lists links, in order of address.
type Compressions struct {
	Links []CompressionInfo `json:"links"`
}

// CompressionInfo describes header compression with one peer.
type CompressionInfo struct {
	Peer phyif.Addr `json:"peer"`
	// SendA3 is stored at the peer.
	SendA3 phyif.Addr `json:"send_a3,omitzero"`
	// SendA4 is stored at the peer.
	SendA4 phyif.Addr `json:"send_a4,omitzero"`
	// ReceiveA3 is stored here.
	ReceiveA3 phyif.Addr `json:"receive_a3,omitzero"`
	// ReceiveA4 is stored here.
	ReceiveA4 phyif.Addr `json:"receive_a4,omitzero"`
	// Auto is whether the station chooses the addresses by itself.
	Auto bool `json:"auto"`
	// ShortHeaders counts the frames sent with a short header.
	ShortHeaders uint64 `json:"short_headers"`
	// BytesSaved is what short headers have saved.
	BytesSaved uint64 `json:"bytes_saved"`
}

func (*Compressions) reply()    {}
func (*CompressionInfo) reply() {}

// compressor stores the addresses that most frames have (802.11ah framework, 4.4.4).
type compressor struct {
	*Station
	procedure *mlme.Compression
}

func newCompressor(s *Station) *compressor {
	c := &compressor{Station: s}
	c.procedure = mlme.NewCompression(s.port, c.keep)
	return c
}

func (c *compressor) keep(addr, a3, a4 phyif.Addr) (storedA3, storedA4 bool) {
	p := c.peers[addr]
	if p == nil || !c.habitsOf(p).ShortHeaders {
		return false, false
	}
	if !p.features.Has(frame.FeatureFourAddress) {
		a4 = phyif.Addr{}
	}
	c.path.SetKept(addr, datapath.Stored{A3: a3, A4: a4})
	return !a3.IsZero(), !a4.IsZero()
}

// common hears of addresses that short headers keep carrying.
func (c *compressor) common(addr phyif.Addr, s datapath.Stored) {
	if p := c.peers[addr]; p != nil && !p.storedOnRequest && !c.procedure.Pending(addr) {
		c.store(p, s, func(mlme.Outcome) {})
	}
}

// store runs the exchange. From the request until a response, and for good if
// none comes, headers rely on nothing that is stored.
func (c *compressor) store(p *peer, s datapath.Stored, done func(mlme.Outcome)) {
	c.path.SetSent(p.addr, datapath.Stored{}, false)
	c.procedure.Request(p.addr, s.A3, s.A4, func(result mlme.CompressionConfirm) {
		if c.isPeer(p) && result.OK() {
			if !result.StoredA3 {
				s.A3 = phyif.Addr{}
			}
			if !result.StoredA4 {
				s.A4 = phyif.Addr{}
			}
			c.path.SetSent(p.addr, s, true)
		}
		c.emit(Event{Kind: EventCompression, Peer: p.addr, Result: string(result.Result)})
		done(result.Outcome)
	})
}

func (s *Station) compressionInfo(p *peer) *CompressionInfo {
	sent, kept := s.path.Compression(p.addr)
	stats, _ := s.path.PeerStats(p.addr)
	return &CompressionInfo{
		Peer: p.addr, SendA3: sent.A3, SendA4: sent.A4, ReceiveA3: kept.A3, ReceiveA4: kept.A4,
		Auto: !p.storedOnRequest, ShortHeaders: stats.ShortHeaders, BytesSaved: stats.BytesSaved,
	}
}

func (CompressionListRequest) run(s *Station, done replyFunc) {
	list := &Compressions{Links: []CompressionInfo{}}
	for _, p := range s.sortedPeers() {
		if s.habitsOf(p).ShortHeaders {
			list.Links = append(list.Links, *s.compressionInfo(p))
		}
	}
	done(list, nil)
}

func (r CompressionSetRequest) run(s *Station, done replyFunc) {
	switch p, err := s.findPeer(r.Peer); {
	case err != nil:
		done(nil, err)
	case !s.habitsOf(p).ShortHeaders:
		done(nil, invalid("short headers need band s1g, and header_compression on both this station and %v", p.addr))
	case !r.A4.IsZero() && !p.features.Has(frame.FeatureFourAddress):
		done(nil, invalid("A4 needs four_address on both this station and %v", p.addr))
	case s.compressor.procedure.Pending(p.addr):
		done(nil, ErrBusy)
	default:
		p.storedOnRequest = !r.Auto
		s.compressor.store(p, datapath.Stored{A3: r.A3, A4: r.A4}, func(o mlme.Outcome) {
			if err := errorOf("header compression", o); err != nil {
				done(nil, err)
				return
			}
			done(s.compressionInfo(p), nil)
		})
	}
}
