package datapath

import (
	"bytes"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/phyif"
)

func TestNothingButEAPOLPassesAClosedPort(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.join(Peer{QoS: true, Secure: true})
	f := ether(b.ap.addr, sta.addr, 0, 60)
	sta.OpenPort(b.ap.addr) // it has no key
	sta.send(f, Offload{})
	b.ap.send(ether(frame.Broadcast, b.ap.addr, 0, 60), Offload{})
	equal(t, "frames before the keys", len(sta.take())+len(b.ap.take()), 0)
	sta.SendEAPOL(b.ap.addr, []byte("message 2"), nil)
	b.run(time.Millisecond)
	equal(t, "EAPOL frames", len(b.ap.eapol), 1)

	b.rekey(sta, secret(1))
	sta.OpenPort(b.ap.addr)
	sta.send(f, Offload{})
	b.run(time.Millisecond)
	b.ap.expect()
	equal(t, "port closed", b.ap.Stats().Drops.PortClosed, 1)
}

func TestLostMessage4IsAnsweredInTheClear(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.join(Peer{QoS: true, Secure: true})
	b.must(sta.SetPairwiseKey(b.ap.addr, cipher.CCMP, secret(1)))
	b.ap.SendEAPOL(sta.addr, []byte("message 3 again"), nil)
	sta.inject(b.ap.take()...)
	sta.SendEAPOL(b.ap.addr, []byte("message 4"), nil)
	b.ap.inject(sta.take()...)
	equal(t, "EAPOL frames", len(sta.eapol)+len(b.ap.eapol), 2)

	b.must(b.ap.SetPairwiseKey(sta.addr, cipher.CCMP, secret(1)))
	b.ap.SendEAPOL(sta.addr, []byte("group message 1"), nil)
	sta.inject(b.ap.take()...)
	sta.SendEAPOL(b.ap.addr, []byte("group message 2"), nil)
	equal(t, "in the clear once the key is in use", bytes.Contains(sta.take()[0], []byte("message")), false)
}

func TestPlaintextIsRefused(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.secureStation()
	b.agree(sta, twoWay)
	f := ether(b.ap.addr, sta.addr, 0, 60)
	sta.send(f, Offload{})
	b.run(time.Millisecond)
	b.ap.expect(f)

	sta.AddPeer(Peer{Addr: b.ap.addr, QoS: true, Features: allFeatures}) // it now has no key
	sta.send(f, Offload{})
	sta.SendEAPOL(b.ap.addr, []byte("x"), nil)
	b.ap.inject(sta.take()...)
	sta.SetAgreement(b.ap.addr, 0, twoWay)
	sta.send(f, Offload{})
	b.ap.inject(sta.take()...)
	b.ap.expect()
	equal(t, "unprotected", b.ap.Stats().Drops.Unprotected, 3)
}

// Until a key has been used, EAPOL passes in the clear, and nothing that only
// has its EtherType at the same offset.
func TestPlaintextThatResemblesEAPOLIsRefused(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.secureStation()
	h := b.ap.linkHeader(b.ap.peers[sta.addr], 0)
	sta.inject(append(h.Append(nil), 0x42, 0x42, 0x03, 0, 0, 0, 0x88, 0x8e, 1, 2, 3))
	sta.expect()
	equal(t, "unprotected", sta.Stats().Drops.Unprotected, 1)
}

func TestInstallingAKeyTwiceResetsNothing(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.secureStation()
	sta.peers[b.ap.addr].Features = 0 // so that only the replay counter can refuse a repeat
	unicast, group := ether(sta.addr, b.ap.addr, 0, 60), ether(frame.Broadcast, b.ap.addr, 0, 60)
	b.ap.send(unicast, Offload{})
	first := b.ap.take()
	b.ap.send(group, Offload{})
	first = append(first, b.ap.take()...)
	sta.inject(first...)
	sta.expect(unicast, group)

	b.rekey(sta, secret(sta.addr[5]))
	b.must(sta.SetGroupKey(cipher.CCMP, 1, secret(201), 0))
	sta.inject(first...)
	sta.expect()
	equal(t, "replayed", sta.Stats().Drops.Replayed, 2)

	b.ap.send(unicast, Offload{})
	outside, err := cipher.Inspect(b.ap.take()[0])
	b.must(err)
	equal(t, "next PN", outside.PN, 2)
	b.ap.Reset()
	b.must(b.ap.SetGroupKey(cipher.CCMP, 2, secret(201), 0))
	equal(t, "group PN after a radio reset", b.ap.GroupPN(2), 1)
}

func TestRekeyingLosesNothingInFlight(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.secureStation()
	b.agree(sta, twoWay)
	before, after := ether(b.ap.addr, sta.addr, 0, 600_000), ether(b.ap.addr, sta.addr, 1, 60)
	sta.send(before, Offload{})
	sta.Flush()
	b.rekey(sta, secret(99))
	sta.send(after, Offload{})
	b.run(10 * time.Millisecond)
	b.ap.expect(before, after)
}

func TestFragmentsAreNotJoinedAcrossKeysOrGaps(t *testing.T) {
	for name, between := range map[string]func(*bench, *node){
		"nothing": func(*bench, *node) {},
		"new key": func(b *bench, sta *node) {
			b.rekey(sta, secret(99))
			_, _ = sta.sendKey(sta.roster[0]).sent.Next() // the packet numbers still follow
		},
		"gap in PNs": func(_ *bench, sta *node) { _, _ = sta.sendKey(sta.roster[0]).sent.Next() },
		"reassociation": func(b *bench, sta *node) {
			b.ap.AddPeer(b.ap.roster[0].Peer)
			b.rekey(sta, secret(sta.addr[5]))
			b.ap.OpenPort(sta.addr)
		},
	} {
		b := newBench(t, phyif.Legacy)
		sta := b.secureStation()
		pr, msdu := sta.roster[0], appendMSDU(nil, ether(b.ap.addr, sta.addr, 0, 200))
		h := sta.linkHeader(pr, 0)
		h.Flags |= frame.MoreFragments
		first, _ := appendMPDU(nil, &h, msdu[:100], sta.sendKey(pr))
		b.ap.inject(first)
		between(b, sta)
		h.Flags, h.Fragment = h.Flags&^frame.MoreFragments, 1
		second, _ := appendMPDU(nil, &h, msdu[100:], sta.sendKey(pr))
		b.ap.inject(second)
		equal(t, "delivered with "+name+" between", len(b.ap.got) == 1, name == "nothing")
	}
}

// TestNoChangeToTheHeadersAltersWhatIsDelivered flips each bit before the
// subframes, repairs the HCS, and then also lets the true frame arrive.
func TestNoChangeToTheHeadersAltersWhatIsDelivered(t *testing.T) {
	for bit := range 8 * (aggregateHeaderLen - frame.HCSLen) {
		b := newBench(t, phyif.DMG)
		sta := b.secureStation()
		b.agree(sta, twoWay)
		sent := [][]byte{ether(b.ap.addr, sta.addr, 0, 60), ether(b.ap.addr, sta.addr, 1, 40_000), ether(b.ap.addr, sta.addr, 2, 60)}
		for _, f := range sent {
			sta.send(f, Offload{})
		}
		genuine := sta.take()[0]
		changed := bytes.Clone(genuine)
		changed[bit/8] ^= 1 << (bit % 8)
		le.PutUint16(changed[aggregateHeaderLen-frame.HCSLen:], crc16X25(changed[:aggregateHeaderLen-frame.HCSLen]))
		b.ap.inject(changed, genuine, changed, genuine)
		b.run(holdTime)
		last := -1
		for _, f := range b.ap.got {
			if n := numberOf(f); n <= last || !bytes.Equal(f, sent[n]) {
				t.Fatalf("bit %d: frame %d came changed, or after frame %d", bit, n, last)
			}
			last = numberOf(f)
		}
		equal(t, "last frame", last, 2)
	}
}

func crc16X25(b []byte) uint16 {
	crc := uint16(0xffff)
	for _, octet := range b {
		crc ^= uint16(octet)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	return ^crc
}

func TestSubframesCannotBeSwappedOrReplayed(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.secureStation()
	b.agree(sta, twoWay)
	var sent [][]byte
	for i := range 3 {
		sent = append(sent, ether(b.ap.addr, sta.addr, i, 60))
		sta.send(sent[i], Offload{})
	}
	genuine := sta.take()[0]
	b.ap.inject(rebuild(genuine, func(_ *frame.VAMSDU, s [][]byte) [][]byte { return [][]byte{s[0], s[2], s[1]} }))
	b.ap.expect(sent[0])
	equal(t, "undecryptable", b.ap.Stats().Drops.Undecryptable, 2)
	b.ap.inject(genuine)
	b.ap.expect(sent[1:]...)

	for i := range 4096 - len(sent) { // until the same MSDU numbers are due again
		sta.send(ether(b.ap.addr, sta.addr, i, 20), Offload{})
		b.ap.inject(sta.take()...)
	}
	b.ap.got = nil
	b.ap.inject(genuine)
	b.ap.expect()
}

func TestManagementFrameProtection(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.secureStation()
	deauth := frame.Header{Kind: frame.KindDeauth, RA: sta.addr, TA: b.ap.addr, A3: b.ap.addr}
	toAll, action := deauth, deauth
	toAll.RA, action.Kind = frame.Broadcast, frame.KindAction
	reason, addva := []byte{3, 0}, frame.ActionADDVARequest.Append(nil)

	sta.inject(append(deauth.Append(nil), reason...), append(toAll.Append(nil), reason...), append(action.Append(nil), addva...))
	equal(t, "unprotected frames passed up", len(sta.management), 0)
	equal(t, "forgeries reported", sta.calls["forged"], 2)

	b.ap.SendManagement(action, addva, nil)
	b.ap.SendManagement(toAll, reason, nil)
	frames := b.ap.take()
	equal(t, "ADDVA in the clear", bytes.Contains(frames[0], addva), false)
	sta.inject(frames...)
	sta.inject(frames...)
	equal(t, "replayed", sta.Stats().Drops.Replayed, 2)
	if len(sta.management) != 2 || !bytes.HasSuffix(sta.management[0], addva) || !bytes.HasSuffix(sta.management[1], reason) {
		t.Errorf("passed up %x", sta.management)
	}
}

func TestAStationCannotUseAnothersAddress(t *testing.T) {
	b := newBench(t, phyif.DMG)
	victim, plain := b.station(), b.station()
	bridging := b.join(Peer{QoS: true, Features: allFeatures | frame.FeatureFourAddress})
	plain.roster[0].Features |= frame.FeatureFourAddress // which the AP has not granted
	for _, a := range []Agreement{{}, twoWay} {
		b.agree(plain, a)
		b.agree(bridging, a)
		plain.send(ether(b.ap.addr, phyif.Addr{6}, 0, 60), Offload{})
		bridging.send(ether(b.ap.addr, victim.addr, 0, 60), Offload{})
		bridging.send(ether(victim.addr, b.ap.addr, 0, 60), Offload{})
		b.run(time.Millisecond)
	}
	b.ap.expect()
	victim.expect()
	equal(t, "spoofed", b.ap.Stats().Drops.Spoofed, 6)
}

func TestEAPOLIsNeverForwarded(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	victim, sta := b.station(), b.station()
	h := sta.linkHeader(sta.roster[0], 0)
	h.A3 = victim.addr
	b.ap.inject(append(h.Append(nil), 0xaa, 0xaa, 3, 0, 0, 0, 0x88, 0x8e, 1))
	equal(t, "frames relayed", len(b.ap.take())+len(b.ap.eapol)+len(b.ap.got), 0)
}

func FuzzReceive(f *testing.F) {
	setUp := func(t testing.TB) (*bench, *node) {
		b := newBench(t, phyif.DMG)
		b.join(Peer{QoS: true, Features: allFeatures | frame.FeatureFourAddress})
		b.secureStation()
		b.agree(b.nodes[1], twoWay)
		return b, b.nodes[1]
	}
	b, sta := setUp(f)
	for _, dscp := range []uint8{0, 46} {
		data, o := tcpSuperFrame(b.nodes[2].addr, sta.addr, false, dscp, 40, 20)
		sta.send(data, o)
	}
	for _, seed := range append(sta.take(), frame.PSPoll{AID: 1, BSSID: b.ap.addr, TA: sta.addr}.Append(nil)) {
		f.Add(seed, seed)
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		b, _ := setUp(t)
		for _, f := range [][]byte{bytes.Clone(first), bytes.Clone(second)} {
			if end := aggregateHeaderLen - frame.HCSLen; frame.KindOf(f) == frame.KindVAMSDU && len(f) >= aggregateHeaderLen {
				le.PutUint16(f[end:], crc16X25(f[:end]))
			}
			b.ap.inject(f)
		}
		b.run(2 * holdTime)
		equal(t, "memory held", b.ap.rx.held, 0)
	})
}

func FuzzReceiveShort(f *testing.F) {
	setUp := func(t testing.TB) *bench {
		b := newBench(t, phyif.S1G)
		b.station().SetHabits(b.ap.addr, Habits{ShortHeaders: true})
		b.secureStation().SetHabits(b.ap.addr, Habits{ShortHeaders: true})
		return b
	}
	b := setUp(f)
	for _, sta := range b.nodes[1:] {
		sta.send(ether(phyif.Addr{6}, sta.addr, 0, 20), Offload{})
		f.Add(sta.take()[0])
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		b := setUp(t)
		b.ap.inject(input, input)
		if len(b.ap.got) > 1 {
			t.Error("a frame was delivered twice")
		}
	})
}
