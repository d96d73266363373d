package sme

import (
	"slices"

	"wland/datapath"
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

// directLinks holds the stations that a client reaches without its AP.
type directLinks struct {
	*client
	procedure *mlme.Direct
	linked    []phyif.Addr
}

func newDirectLinks(c *client) *directLinks {
	d := &directLinks{client: c}
	d.procedure = mlme.NewDirect(c.port, d.consider)
	c.on.left.add(func(*peer) {
		for len(d.linked) > 0 {
			d.remove(d.linked[0], "the association ended")
		}
	})
	c.on.status.add(func(status *Status) { status.Direct = slices.Clone(d.linked) })
	return d
}

// objection says why there can be no further direct link, if so.
func (d *directLinks) objection() string {
	switch {
	case !d.cfg.DirectLinks:
		return "a direct link needs direct_links = true on both stations"
	case d.state != StateAssociated || d.link.protection != nil:
		return "a direct link has no key, so it needs an open network"
	case len(d.linked) == maxDirectLinks:
		return "there are too many direct links"
	}
	return ""
}

func (d *directLinks) consider(addr phyif.Addr, aid phyif.AID, rx phyif.RxVector) bool {
	d.remove(addr, "the peer ended it")
	return aid != 0 && d.add(addr, aid, rx)
}

func (d *directLinks) add(addr phyif.Addr, aid phyif.AID, rx phyif.RxVector) bool {
	if d.objection() != "" || addr == d.port.BSSID() || slices.Contains(d.linked, addr) {
		return false
	}
	d.linked = append(d.linked, addr)
	d.path.AddPeer(datapath.Peer{Addr: addr, AID: aid, QoS: true, Features: frame.FeatureNative, SNR: rx.SNR, Direct: true})
	d.emit(Event{Kind: "direct", Peer: addr, Result: string(mlme.Success)})
	return true
}

// remove ends a link, if there is one. Frames then go through the AP again.
func (d *directLinks) remove(addr phyif.Addr, why string) {
	if i := slices.Index(d.linked, addr); i >= 0 {
		d.linked = slices.Delete(d.linked, i, i+1)
		d.path.RemovePeer(addr)
		d.emit(Event{Kind: "direct", Peer: addr, Result: string(mlme.Aborted), Detail: why})
	}
}

func (d *directLinks) end(addr phyif.Addr, why string) {
	if slices.Contains(d.linked, addr) {
		d.remove(addr, why)
		d.procedure.End(addr)
	}
}

func (d *directLinks) endAll() {
	for len(d.linked) > 0 {
		d.end(d.linked[0], "the AID changed")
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
		d.remove(r.Peer, "it is set up anew")
		d.procedure.Request(r.Peer, func(c mlme.DirectConfirm) {
			if c.OK() && !slices.Contains(d.linked, r.Peer) && !d.add(r.Peer, c.AID, c.Rx) {
				c.Result = mlme.Aborted
			}
			done(nil, errorOf("direct link", c.Outcome))
		})
	}
}
