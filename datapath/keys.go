package datapath

import (
	"errors"
	"fmt"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/phyif"
)

// oldKeyTime is how long a replaced pairwise key still opens frames.
const oldKeyTime = 10 * time.Second

// key is a temporal key with the counters that live and die with it.
type key struct {
	secret     cipher.Secret
	seal, open *cipher.Key
	sent       cipher.Counter
	replay     cipher.Replay
	// used has bit n set once the peer has used the key at priority n.
	used uint32
	// spaces is set where there can be short headers. sent then numbers only
	// management frames.
	spaces *[frame.NumTIDs]numberSpace
}

func (p *Path) newKey(suite cipher.Suite, id cipher.KeyID, secret cipher.Secret) (*key, error) {
	seal, err := cipher.NewKey(suite, id, secret)
	if err != nil {
		return nil, err
	}
	if p.cfg.Band.Directional {
		seal.Cover = cipher.CoverDMG
	}
	open := *seal
	return &key{secret: secret, seal: seal, open: &open}, nil
}

func (k *key) is(secret cipher.Secret) bool { return k != nil && k.secret.Equal(secret) }

// overhead returns what the key adds to a frame or subframe. A nil key adds nothing.
func (k *key) overhead() int {
	if k == nil {
		return 0
	}
	return k.seal.Suite().Overhead()
}

// accept is the replay check of an authentic frame. Plaintext passes.
func (k *key) accept(priority cipher.Priority, pn cipher.PN) bool {
	if k == nil {
		return true
	}
	if !k.replay.Accept(priority, pn) {
		return false
	}
	k.used |= 1 << priority
	return true
}

// pairwiseKeys are the keys of one link.
type pairwiseKeys struct {
	current, old *key
	oldUntil     phyif.Time
	// eapol protected the last EAPOL frame received; nil if none did.
	eapol *key
}

// candidates returns the keys that a frame may be under, nil where there is
// none. The old key ends, for each priority, with the first use of the new one.
func (k *pairwiseKeys) candidates(priority cipher.Priority, now phyif.Time) [2]*key {
	if k.old == nil || now >= k.oldUntil || k.current.used>>priority&1 != 0 {
		return [2]*key{k.current}
	}
	return [2]*key{k.current, k.old}
}

// proven reports whether the peer is known to hold a key.
func (k *pairwiseKeys) proven() bool { return k.old != nil || k.current != nil && k.current.used != 0 }

// eapolKey returns the key for an EAPOL frame. A supplicant installs a key
// before it knows that message 4 arrived, so until its AP has used that key it
// answers under the one that the question came in.
func (p *Path) eapolKey(pr *peer) *key {
	if k := pr.keys.current; k == nil || p.cfg.AP || k.used != 0 {
		return k
	}
	return pr.keys.eapol
}

var errNoPeer = errors.New("no such peer")

// SetPairwiseKey installs a peer's temporal key. Frames already given to
// SendEAPOL keep the key that they had. A key that is installed already is left
// as it is, counters and all.
func (p *Path) SetPairwiseKey(addr phyif.Addr, suite cipher.Suite, tk cipher.Secret) error {
	pr := p.peers[addr]
	if pr == nil {
		return fmt.Errorf("install a key for %v: %w", addr, errNoPeer)
	}
	if pr.keys.current.is(tk) || pr.keys.old.is(tk) {
		return nil
	}
	k, err := p.newKey(suite, 0, tk)
	if err != nil {
		return fmt.Errorf("install a key for %v: %w", addr, err)
	}
	if p.s1g() && pr.native() && suite == cipher.CCMP {
		k.spaces = new([frame.NumTIDs]numberSpace)
	}
	pr.keys.current, pr.keys.old, pr.keys.oldUntil = k, pr.keys.current, p.clock.Now().Add(oldKeyTime)
	return nil
}

// OpenPort lets data pass to and from a secure peer that has a key.
func (p *Path) OpenPort(addr phyif.Addr) {
	if pr := p.peers[addr]; pr != nil && pr.keys.current != nil {
		pr.open = true
	}
}

// sendKey returns the key for data to a peer, or nil on an open link.
func (p *Path) sendKey(pr *peer) *key {
	if pr == p.group {
		return p.groupKeys.data[p.groupKeys.dataID]
	}
	return pr.keys.current
}

// envelope says how a frame or subframe was protected.
type envelope struct {
	key *key // nil for plaintext
	pn  cipher.PN
}

// follows reports whether e protects the fragment after the one under previous:
// the same key, and the next packet number (802.11-2020, 12.5.3.4.4).
func (e envelope) follows(previous envelope) bool {
	return e.key == previous.key && (e.key == nil || e.pn == previous.pn+1)
}

// unprotect appends the body of a protected MPDU to dst, or counts why not.
func (p *Path) unprotect(dst []byte, pr *peer, h *frame.Header, mpdu []byte) ([]byte, envelope, bool) {
	outside, err := cipher.Inspect(mpdu)
	if err != nil {
		p.stats.Drops.Malformed++
		return nil, envelope{}, false
	}
	candidates := pr.keys.candidates(outside.Priority, p.clock.Now())
	if h.RA.IsGroup() {
		candidates = [2]*key{p.groupKeys.data[outside.KeyID]}
	}
	for _, k := range candidates {
		if k == nil {
			continue
		}
		body, _, err := k.open.Open(dst, mpdu)
		if err != nil {
			continue
		}
		if h.Kind.IsData() && !h.RA.IsGroup() && k.replay.Fresh(outside.Priority, outside.PN) {
			p.releaseAll(p.inboundFor(pr, h.QoS.TID)) // subframes that wait have lower numbers
		}
		if !k.accept(outside.Priority, outside.PN) {
			p.stats.Drops.Replayed++
			return nil, envelope{}, false
		}
		return body, envelope{k, outside.PN}, true
	}
	p.stats.Drops.Undecryptable++
	return nil, envelope{}, false
}

// appendMPDU appends a whole frame, protected if there is a key. It fails only
// if the key's packet numbers have run out.
func appendMPDU(b []byte, h *frame.Header, body []byte, k *key) ([]byte, bool) {
	start := len(b)
	if b = h.Append(b); k == nil {
		return append(b, body...), true
	}
	pn, err := k.counterFor(h).Next()
	if err != nil {
		return b, false
	}
	sealed, err := k.seal.Protect(b[:start], b[start:], body, pn)
	return sealed, err == nil
}
