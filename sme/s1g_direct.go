package sme

import (
	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// maxDirectLinks bounds a station's direct links.
const maxDirectLinks = 16

// DirectRequest sets up, or ends, a direct link with another station of an open
// s1g BSS.
type DirectRequest struct {
	Peer phyif.Addr `json:"peer"`
	On   bool       `json:"on"`
}

// directLinks are an s1g station's direct links, which the two stations agree on.
type directLinks struct {
	*client
	procedure *mlme.DirectLink
}

func newDirectLinks(c *client) *directLinks {
	d := &directLinks{client: c}
	d.procedure = mlme.NewDirectLink(c.port, d.consider)
	c.assembleDirect(func(p *peer) { d.end(p.addr, "frames kept failing") })
	return d
}

// objection says why there can be no further direct link, if so.
func (d *directLinks) objection() string {
	switch {
	case !d.cfg.DirectLinks:
		return "a direct link needs direct_links = true on both stations"
	case d.state != StateAssociated || d.link.protection != nil:
		return "a direct link has no key, so it needs an open network"
	case len(d.sortedDirectPeers()) == maxDirectLinks:
		return "there are too many direct links"
	}
	return ""
}

func (d *directLinks) consider(addr phyif.Addr, aid phyif.AID, rx phyif.RxVector) bool {
	d.removeDirect(addr, "the peer ended the direct link")
	return aid != 0 && d.add(addr, aid, rx)
}

func (d *directLinks) add(addr phyif.Addr, aid phyif.AID, rx phyif.RxVector) bool {
	if d.objection() != "" || d.peers[addr] != nil {
		return false
	}
	p := &peer{addr: addr, aid: aid, elements: frame.Elements{}.AddFeatures(frame.FeatureNative), direct: true}
	d.adopt(p, rx)
	d.join(p)
	d.directOrder.reroute(p)
	return true
}

// end ends a link, if there is one, and tells the peer. Frames then go through the AP again.
func (d *directLinks) end(addr phyif.Addr, why string) {
	if d.removeDirect(addr, why) {
		d.procedure.End(addr)
	}
}

func (d *directLinks) endAll() {
	for _, p := range d.sortedDirectPeers() {
		d.end(p.addr, "the AID changed")
	}
}

func (r DirectRequest) run(s *Station, done replyFunc) {
	if s.client == nil || s.client.member == nil {
		done(nil, invalid("only an s1g station has direct links"))
		return
	}
	d := s.client.member.direct
	switch err := s.ready(); {
	case err != nil:
		done(nil, err)
	case r.Peer.IsZero() || r.Peer.IsGroup() || r.Peer == s.port.BSSID() || r.Peer == s.cfg.Address:
		done(nil, invalid("name another station of the BSS"))
	case !r.On:
		d.end(r.Peer, "on request")
		done(nil, nil)
	case d.objection() != "":
		done(nil, invalid("%s", d.objection()))
	default:
		d.removeDirect(r.Peer, "the direct link is set up anew")
		d.procedure.Request(r.Peer, func(c mlme.DirectLinkConfirm) {
			if c.OK() && d.directPeer(r.Peer) == nil && !d.add(r.Peer, c.AID, c.Rx) {
				c.Result = mlme.Aborted
			}
			done(nil, errorOf("direct link", c.Outcome))
		})
	}
}
