package nl

import (
	"bytes"
	"errors"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/internal/testenv"
	"wland/sme"
)

func TestBadRequests(t *testing.T) {
	b := newBench(t)
	c := b.client()
	tid := byte(schema().Set("addva").Attribute("tid").Value)
	goodTID := []byte{5, 0, tid, 0, 3, 0, 0, 0}
	bare := func(family netlink.HeaderType, payload ...byte) []byte {
		return appendMessage(nil, header{Type: family, Flags: netlink.Request, Sequence: 7}, payload)
	}
	for _, test := range []struct {
		datagram []byte
		errno    unix.Errno
		text     string
		offset   int
	}{
		{request("addva", 0, append(goodTID, 4, 0, 99, 0)...), unix.EINVAL, "unknown attribute type 99", 28},
		{request("addva", 0, 6, 0, tid, 0, 3, 0), unix.EINVAL, "attribute tid: has 2 octets, not 1", 20},
		{request("addva", 0, 200, 0, tid, 0), unix.EINVAL, "claims 200 octets", 20},
		{request("addva", 0, append(goodTID, 1, 2)...), unix.EINVAL, "left over", 28},
		{request("addva", 0, make([]byte, maxRequest)...), unix.EMSGSIZE, "at most", 0},
		{request("stations", 0), unix.EOPNOTSUPP, "set NLM_F_DUMP", 0},
		{request("status", netlink.Dump), unix.EOPNOTSUPP, "clear NLM_F_DUMP", 0},
		{request("status", netlink.Root), unix.EINVAL, "only flags", 0},
		{bare(familyID, schema().Operation("status").Value, 1, 0, 1), unix.EINVAL, "reserved", 0},
		{request("event", 0), unix.EOPNOTSUPP, "no operation", 0},
		{bare(familyID), unix.EINVAL, "no generic netlink header", 0},
		{bare(99, 1, 1, 0, 0), unix.ENOENT, "no family", 0},
		{bare(unix.GENL_ID_CTRL, unix.CTRL_CMD_GETFAMILY, 1, 0, 0), unix.EINVAL, "name or ID", 0},
		{bare(unix.GENL_ID_CTRL, unix.CTRL_CMD_GETFAMILY, 1, 0, 0, 6, 0, unix.CTRL_ATTR_FAMILY_NAME, 0, 'x', 0, 0, 0), unix.ENOENT, "only the family", 0},
	} {
		b.sendAs(c, nil, test.datagram)
		m := b.read(c)
		var got *Error
		if !errors.As(parseAck(m), &got) || got.Errno != test.errno || !strings.Contains(got.Message, test.text) || got.Offset != test.offset {
			t.Errorf("want %v, %q at %d; got %#v", test.errno, test.text, test.offset, got)
		}
		if m.Header.Type != netlink.Error || m.Header.Sequence != 7 || m.Header.PID != c.conn.port {
			t.Errorf("%s: header %+v", test.text, m.Header)
		}
	}
	before := b.Stats().Malformed
	b.sendAs(c, nil, []byte{1, 2, 3})
	_, err := c.Do(b.ctx, sme.StatusRequest{})
	must(t, err)
	if got := b.Stats().Malformed; got != before+1 || len(b.seen) != 1 {
		t.Errorf("malformed went from %d to %d; the daemon saw %v", before, got, b.seen)
	}
	b.idle()
}

// TestAcksAreTheKernels puts the same requests to the kernel's controller and to
// ours, and compares the framing of the answers.
func TestAcksAreTheKernels(t *testing.T) {
	b := newBench(t)
	c := b.client()
	kernel, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_GENERIC)
	must(t, err)
	defer func() { must(t, unix.Close(kernel)) }()
	must(t, unix.SetsockoptInt(kernel, unix.SOL_NETLINK, unix.NETLINK_EXT_ACK, 1))

	type shape struct {
		header
		quoted string
	}
	script := func(family string) [][]byte {
		get := func(sequence uint32, flags netlink.HeaderFlags, name string) []byte {
			attributes := append([]byte{byte(5 + len(name)), 0, unix.CTRL_ATTR_FAMILY_NAME, 0}, name+"\x00"...)
			return appendMessage(nil, header{Type: unix.GENL_ID_CTRL, Flags: flags, Sequence: sequence}, pad(generic(unix.CTRL_CMD_GETFAMILY, 1, attributes)))
		}
		const ask, acked = netlink.Request, netlink.Request | netlink.Acknowledge
		return [][]byte{
			get(1, ask, family), get(2, acked, family), get(3, ask, "absent"), get(4, 0, family), get(5, netlink.Acknowledge, family),
			slices.Concat(get(6, acked, family), get(7, acked, "absent")),
			appendMessage(nil, header{Type: netlink.Noop, Flags: acked, Sequence: 8}, nil),
			appendMessage(nil, header{Type: unix.GENL_ID_CTRL, Flags: acked | netlink.Dump, Sequence: 9}, generic(unix.CTRL_CMD_GETFAMILY, 1, nil)),
		}
	}
	record := func(next func() netlink.Message) (shapes []shape) {
		for len(shapes) == 0 || shapes[len(shapes)-1].Type != netlink.Done {
			m := next()
			s := shape{header: header{Type: m.Header.Type, Flags: m.Header.Flags &^ netlink.AcknowledgeTLVs, Sequence: m.Header.Sequence}}
			if m.Header.Type == netlink.Error {
				quote := unix.NLMSG_HDRLEN
				if m.Header.Flags&netlink.Capped == 0 {
					quote = int(m.Data[errnoLen])
				}
				s.quoted = string(m.Data[:errnoLen+quote])
			}
			shapes = append(shapes, s)
		}
		return slices.Compact(shapes) // the kernel has more families
	}

	for _, datagram := range script("nlctrl") {
		must(t, unix.Sendto(kernel, datagram, 0, &unix.SockaddrNetlink{}))
	}
	var unread []byte
	want := record(func() (m netlink.Message) {
		if len(unread) == 0 {
			unread = make([]byte, maxReply)
			n, _, err := unix.Recvfrom(kernel, unread, unix.MSG_DONTWAIT)
			must(t, err)
			unread = unread[:n]
		}
		m, unread, err = cutMessage(unread)
		must(t, err)
		return m
	})
	for _, datagram := range script("wland") {
		b.sendAs(c, nil, datagram)
	}
	if got := record(func() netlink.Message { return b.read(c) }); !slices.Equal(got, want) {
		t.Errorf("the kernel answers\n%x\nand wland\n%x", want, got)
	}
}

func TestUnreadDumpStallsNobody(t *testing.T) {
	b := newBench(t)
	slow := b.client()
	b.sendAs(slow, nil, request("stations", netlink.Dump))
	b.await(sme.StationsRequest{})

	reply, err := b.client().Do(b.ctx, sme.StationsRequest{})
	must(t, err)
	for i, station := range reply.(*sme.Stations).Stations {
		if int(station.AID) != i+1 {
			t.Fatalf("record %d has AID %d", i, station.AID)
		}
	}
	records := 0
	for m := b.read(slow); m.Header.Type != netlink.Done; m = b.read(slow) {
		records++
	}
	if records != manyStations || len(reply.(*sme.Stations).Stations) != manyStations {
		t.Errorf("the slow reader got %d records", records)
	}
	b.sendAs(slow, nil, request("stations", netlink.Dump))
	must(t, slow.Close())
	b.idle()
}

func TestOnlySomeMayChangeThings(t *testing.T) {
	testenv.Root(t)
	b := newBench(t)
	c := b.client()
	try := func(uid, gid uint32, operation string) error {
		b.sendAs(c, &unix.Ucred{Uid: uid, Gid: gid}, request(operation, netlink.Acknowledge))
		return parseAck(b.read(c))
	}
	must(t, try(0, 0, "disconnect"))
	must(t, try(4001, 4001, "unsubscribe"))
	for _, op := range schema().commands {
		var flags netlink.HeaderFlags
		if op.mode&dump != 0 {
			flags = netlink.Dump
		}
		if op.mode&admin != 0 {
			b.sendAs(c, &unix.Ucred{Uid: 4001}, request(op.name, flags, []byte("\x0b\x00\x01\x00hunter2\x00")...))
			if m := b.read(c); !errors.Is(parseAck(m), unix.EPERM) || bytes.Contains(m.Data, []byte("hunter2")) {
				t.Errorf("%s by a stranger: %q", op.name, m.Data)
			}
		}
	}
	must(t, b.SetGroup("4242"))
	must(t, try(4001, 4242, "disconnect"))
	if err := try(4001, 4001, "disconnect"); !errors.Is(err, unix.EPERM) || !strings.Contains(err.Error(), "4242") {
		t.Errorf("outside the group: %v", err)
	}
	if b.SetGroup("no-such-group") == nil || len(b.seen) != 2 {
		t.Errorf("an unknown group was taken, or the daemon saw too much: %v", b.seen)
	}

	// Membership in the user database counts, whatever group the process has.
	if nobody, err := user.Lookup("nobody"); err == nil {
		uid, _ := strconv.Atoi(nobody.Uid)
		must(t, b.SetGroup(nobody.Gid))
		must(t, try(uint32(uid), 4001, "disconnect"))
	}
	if own := (&access{owner: 4001}); !own.allows(&unix.Ucred{Uid: 4001}) || own.allows(&unix.Ucred{Uid: 4002}) {
		t.Error("the daemon's user is misjudged")
	}
}

func TestStrangersHaveAQuota(t *testing.T) {
	testenv.Root(t)
	b := newBench(t)
	held := make(chan func(sme.Reply, error), strangersPool)
	b.answerWith(func(_ sme.Request, done func(sme.Reply, error)) { held <- done })
	for uid := range uint32(strangersPool/strangerQuota + 1) {
		c := b.client()
		b.sendAs(c, &unix.Ucred{Uid: 4000 + uid}, bytes.Repeat(request("status", 0), strangerQuota+1))
		if err := parseAck(b.read(c)); !errors.Is(err, unix.EBUSY) {
			t.Fatalf("past the quota: %v", err)
		}
	}
	if _, err := b.client().Daemon(b.ctx); err != nil || len(held) != strangersPool {
		t.Errorf("root got %v, with %d requests open", err, len(held))
	}
	for len(held) > 0 {
		(<-held)(&sme.Status{}, nil)
	}
	b.idle()
}

func FuzzServer(f *testing.F) {
	for _, op := range schema().commands {
		f.Add(request(op.name, netlink.Acknowledge, 10, 0, 1, 0, 2, 0, 0, 0, 0, 1, 0, 0))
	}
	f.Add(appendMessage(nil, header{Type: unix.GENL_ID_CTRL, Flags: netlink.Request}, generic(unix.CTRL_CMD_GETFAMILY, 1, []byte("\n\x00\x02\x00wland\x00"))))
	b := newBench(f)
	b.answerWith(func(_ sme.Request, done func(sme.Reply, error)) { done(nil, sme.ErrNotReady) })
	f.Fuzz(func(t *testing.T, data []byte) {
		// The answers go to the server's own port, which must ignore them.
		b.handleDatagram(datagram{data: data[:min(len(data), maxRequest)], port: b.conn.port, sender: &unix.Ucred{}})
		b.scriptMu.Lock()
		defer b.scriptMu.Unlock()
		b.seen = nil
	})
}
