package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// Compression is the exchange that stores addresses at the receiver of short
// headers (802.11ah framework, R.4.4.4.A).
type Compression struct {
	port       *Port
	requests   *dialogs[CompressionConfirm]
	indication func(peer phyif.Addr, a3, a4 phyif.Addr) (storedA3, storedA4 bool)
}

// CompressionConfirm is MLME-HEADERCOMPRESSION.confirm. Without success, what the
// peer has stored is not known.
type CompressionConfirm struct {
	Outcome
	StoredA3, StoredA4 bool
}

// NewCompression adds the procedure to a port. The indication gets the addresses
// to store, zero for none, and what it returns is the response.
func NewCompression(p *Port, indication func(peer phyif.Addr, a3, a4 phyif.Addr) (storedA3, storedA4 bool)) *Compression {
	c := &Compression{port: p, indication: indication}
	c.requests = newDialogs(p, func(r Result) CompressionConfirm { return CompressionConfirm{Outcome: Outcome{Result: r}} })
	p.actions[frame.ActionHeaderCompression] = c.receive
	return c
}

// Request is MLME-HEADERCOMPRESSION.request. The addresses replace all that the
// peer has stored.
func (c *Compression) Request(peer, a3, a4 phyif.Addr, confirm func(CompressionConfirm)) {
	element := frame.HeaderCompression{StoreA3: !a3.IsZero(), StoreA4: !a4.IsZero(), A3: a3, A4: a4}
	c.requests.start(peer, frame.ActionHeaderCompression, frame.Elements{}.AddHeaderCompression(element), confirm)
}

// Pending reports whether a request to a peer is under way.
func (c *Compression) Pending(peer phyif.Addr) bool { return c.requests.open[peer] != nil }

func (c *Compression) receive(in *incoming) error {
	token, elements, err := frame.ParseDialog(in.body)
	element, ok := elements.HeaderCompression()
	switch {
	case err != nil || !ok:
		return frame.ErrMalformed
	case !c.port.inBSS(in) || in.RA.IsGroup():
	case element.Response:
		c.requests.end(in.TA, token, CompressionConfirm{Outcome{Result: Success}, element.StoreA3, element.StoreA4})
	default:
		response := frame.HeaderCompression{Response: true}
		response.StoreA3, response.StoreA4 = c.indication(in.TA, element.A3, element.A4)
		c.port.sendDialog(in.TA, frame.ActionHeaderCompression, token, frame.Elements{}.AddHeaderCompression(response), nil)
	}
	return nil
}
