package sae

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
)

var (
	apAddress      = frame.Addr{2, 0, 0, 0, 0, 1}
	stationAddress = frame.Addr{2, 0, 0, 0, 0, 2}
	methods        = []Method{HashToElement, HuntingAndPecking}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func unhex(s string) []byte { return must(hex.DecodeString(s)) }

func password(text string) *Password {
	return must(NewPassword("byteme", cipher.NewSecret([]byte(text))))
}

func newServer() *Server {
	return must(NewServer(password("right"), apAddress, rand.NewChaCha8([32]byte{1})))
}

func newClient(text string, method Method) *Client {
	return must(NewClient(password(text), method, stationAddress, apAddress, rand.NewChaCha8([32]byte{2})))
}

func numbered(i int) frame.Addr { return frame.Addr{6, 0, 0, byte(i >> 16), byte(i >> 8), byte(i)} }

// run passes messages until one end falls silent, and returns both results.
func run(now time.Duration, c *Client, s *Server) (client, server *Result, err error) {
	for next := new(c.Next()); next != nil; {
		answer, err := s.Receive(now, stationAddress, *next)
		if answer.Reply == nil {
			return nil, nil, err
		}
		step, err := c.Receive(*answer.Reply)
		if err != nil {
			return nil, answer.Accepted, err
		}
		next, client, server = step.Reply, step.Accepted, answer.Accepted
	}
	return client, server, nil
}

// The first vector of J.10.
func TestAnnexHuntingAndPecking(t *testing.T) {
	random := bytes.NewReader(unhex("992465fd3daa3c60aa6565b7f62a2a7f2e12dd12f198faf4fbed89d7ff1ace94" +
		"9507a90f777a044d6a0830b91ea3d5dd70bece44e1acffb86983b5e1bf9fb322"))
	c := must(NewClient(password("mekmitasdigoat"), HuntingAndPecking,
		frame.Addr(unhex("4d3f2fffe387")), frame.Addr(unhex("a5d8aa958e3c")), random))
	check := func(name string, got []byte, want string) {
		if !bytes.Equal(got, unhex(want)) {
			t.Errorf("%s = %x, want %s", name, got, want)
		}
	}
	check("commit", c.Next().Data, "13002e2c0f0db52440ad146d967114ce005ce1eab0aa2c2e5c2871b774f6c2575c65"+
		"d5ad9e00829707aa36ba8b859738fc961d08243505f47c035376d7ac4bc8d7b9"+
		"5083bf43827d0fc31ed778dd3671fd21a46d1091d64b6f9a1e1272621325dbe1")
	must(c.Receive(message(stepCommit, frame.StatusSuccess, unhex(
		"1300591b96f3397fb945100848e7b550543b6720d88337ee93fc49fd6df7e08b5223"+
			"e71b9bb048d3873f20556953a96c91536fd8ee6ca9b4a68a148b056a909be03e"+
			"83ae208f60f8ef5537858074db06687032399862999b511e0a1552a5fea317c2"))))
	check("KCK", c.exchange.kck.Reveal(), "1e733f6d9bd53256287304338831b09a39406d121017073a5c30db36f36cb81a")
	check("PMK", c.exchange.result.PMK.Reveal(), "4e4dfab1a2dd8ac1a91790f953faaa452ae5c6873ab75b63605ba663f8a7fe59")
	check("PMKID", c.exchange.result.PMKID[:], "8747a600eea3f9f22475df58ca1e5498")
}

// The second vector of J.10, whose password identifier follows the password.
func TestAnnexHashToElement(t *testing.T) {
	pwe := must(password("mekmitasdigoat"+"psk4internet").element(HashToElement,
		frame.Addr(unhex("00095b66ec1e")), frame.Addr(unhex("000b6bd90246"))))
	want := unhex("04c93049b9e64000f848201649e999f2b5c22dea69b5632c9df4d633b8aa1f6c1e" +
		"73634e94b53d82e7383a8d258199d9dc1a5ee8269d060382ccbf33e614ff59a0")
	if got := pwe.Bytes(); !bytes.Equal(got, want) {
		t.Errorf("PWE = %x", got)
	}
}

func TestExchange(t *testing.T) {
	for _, method := range methods {
		client, server, err := run(0, newClient("right", method), newServer())
		if err != nil || !client.PMK.Equal(server.PMK) || client.PMKID != server.PMKID || server.Method != method {
			t.Errorf("%v: client %+v, server %+v, %v", method, client, server, err)
		}
		client, server, err = run(0, newClient("wrong", method), newServer())
		if !errors.Is(err, ErrWrongPassword) || client != nil || server != nil {
			t.Errorf("%v, wrong password: client %+v, server %+v, %v", method, client, server, err)
		}
	}
}

func TestLostAnswersAreSentAgain(t *testing.T) {
	c, s := newClient("right", HashToElement), newServer()
	lost := must(s.Receive(0, stationAddress, c.Next()))
	again := must(s.Receive(0, stationAddress, c.Next()))
	if !bytes.Equal(lost.Reply.Data, again.Reply.Data) {
		t.Fatal("a repeated commit drew a different answer")
	}
	confirm := must(c.Receive(*again.Reply)).Reply
	must(s.Receive(0, stationAddress, *confirm))
	if step, err := s.Receive(0, stationAddress, *confirm); err == nil || step != (Step{}) {
		t.Errorf("a replayed confirm gave %+v, %v", step, err)
	}
	again = must(s.Receive(0, stationAddress, c.Next()))
	if again.Accepted != nil || must(c.Receive(*again.Reply)).Accepted == nil {
		t.Error("after a lost confirm, each end must have accepted once")
	}
}

func TestInvalidCommitsAreRefused(t *testing.T) {
	good := newClient("right", HashToElement).Next().Data
	with := func(offset int, b []byte) []byte {
		body := bytes.Clone(good)
		copy(body[offset:], b)
		return body
	}
	// Only someone with the password can make the shared point infinite.
	cancelling := multiply(must(password("right").element(HashToElement, apAddress, stationAddress)), number{2})
	for name, test := range map[string]struct {
		body   []byte
		status frame.Status // of the answer; 0 for none
	}{
		"scalar 0":         {body: with(2, number{}.bytes())},
		"scalar 1":         {body: with(2, number{1}.bytes())},
		"scalar r":         {body: with(2, order.value.bytes())},
		"off the curve":    {body: with(90, []byte("changed"))},
		"zero element":     {body: with(34, make([]byte, elementLen))},
		"infinite secret":  {body: with(2, slices.Concat(number{2}.bytes(), cancelling.Negate(cancelling).Bytes()[1:]))},
		"short":            {body: good[:len(good)-1]},
		"group 20":         {with(0, []byte{20}), frame.StatusUnsupportedGroup},
		"identifier":       {slices.Concat(good, []byte{255, 2, 33, 'x'}), statusUnknownIdentifier},
		"group 19 refused": {slices.Concat(good, []byte{255, 5, 92, 20, 0, 19, 0}), frame.StatusUnspecified},
	} {
		s := newServer()
		step, err := s.Receive(0, stationAddress, message(stepCommit, frame.StatusHashToElement, test.body))
		var status frame.Status
		if step.Reply != nil {
			status = step.Reply.Status
		}
		if err == nil || status != test.status || s.Instances() != 0 {
			t.Errorf("%s: status %d, %d instances, %v", name, status, s.Instances(), err)
		}
	}
}

func TestClientDropsReflectionAndChangeOfMethod(t *testing.T) {
	c := newClient("right", HashToElement)
	answer := *must(newServer().Receive(0, stationAddress, c.Next())).Reply
	for _, m := range []frame.Auth{c.Next(), message(stepCommit, frame.StatusSuccess, answer.Data)} {
		if _, err := c.Receive(m); !errors.Is(err, errInvalidCommit) {
			t.Errorf("got %v", err)
		}
	}
	if _, err := c.Receive(answer); err != nil {
		t.Errorf("the true answer, afterwards: %v", err)
	}
}

func TestRejectedGroupsAreBoundToTheKeys(t *testing.T) {
	c, s := newClient("right", HashToElement), newServer()
	changed := c.Next()
	changed.Data = append(changed.Data, 255, 3, 92, 20, 0)
	confirm := must(c.Receive(*must(s.Receive(0, stationAddress, changed)).Reply)).Reply
	if _, err := s.Receive(0, stationAddress, *confirm); !errors.Is(err, ErrWrongPassword) {
		t.Errorf("got %v", err)
	}
}

func TestForgedAddressesGetTokensAndNoState(t *testing.T) {
	for _, method := range methods {
		s, flood := newServer(), newClient("wrong", method).Next()
		for i := range 1000 {
			must(s.Receive(0, numbered(i), flood))
		}
		if s.Instances() != cloggingThreshold {
			t.Errorf("%v: %d instances", method, s.Instances())
		}
		c := newClient("right", method)
		withToken := *must(c.Receive(*must(s.Receive(0, stationAddress, c.Next())).Reply)).Reply
		if _, err := s.Receive(0, numbered(999), withToken); !errors.Is(err, errToken) {
			t.Errorf("%v: another's token: %v", method, err)
		}
		if client, _, err := run(0, c, s); client == nil {
			t.Errorf("%v: no join with a token: %v", method, err)
		}
		if _, err := s.Receive(2*tokenPeriod, stationAddress, withToken); !errors.Is(err, errToken) || s.Instances() != 0 {
			t.Errorf("%v: an old token: %v, with %d instances", method, err, s.Instances())
		}
	}
}

func TestFloodWithTokensIsPacedAndBounded(t *testing.T) {
	const duration, interval = 1200 * time.Millisecond, 200 * time.Microsecond
	s, flood := newServer(), must(parseCommit(newClient("wrong", HashToElement).Next(), 0))
	served := 0
	for i := range int(duration / interval) {
		flood.token = s.token(0, numbered(i))
		if _, err := s.Receive(time.Duration(i)*interval, numbered(i), flood.message()); err == nil {
			served++
		}
	}
	if want := int((duration + chargeBurst) / hashCharge); served != want || s.Instances() != MaxInstances {
		t.Errorf("served %d, want %d; %d instances", served, want, s.Instances())
	}
}

func FuzzReceive(f *testing.F) {
	for _, method := range methods {
		m := newClient("wrong", method).Next()
		f.Add(m.Step, uint16(m.Status), m.Data)
	}
	f.Add(uint16(stepCommit), uint16(frame.StatusTokenRequired), []byte{19, 0, 255, 2, 93, 1})
	s, template := newServer(), newClient("right", HashToElement)
	f.Fuzz(func(t *testing.T, sequence, status uint16, body []byte) {
		m := message(sequence, frame.Status(status), body)
		c := Client{exchange: new(*template.exchange)}
		fromServer, _ := s.Receive(0, stationAddress, m)
		fromClient, _ := c.Receive(m)
		if fromServer.Accepted != nil || fromClient.Accepted != nil {
			t.Error("accepted a peer without the password")
		}
	})
}

// BenchmarkCommit measures what one commit costs an AP.
func BenchmarkCommit(b *testing.B) {
	for _, method := range methods {
		b.Run(method.String(), func(b *testing.B) {
			s, m := newServer(), newClient("right", method).Next()
			var now time.Duration
			for b.Loop() {
				now += instanceLifetime
				must(s.Receive(now, stationAddress, m))
			}
		})
	}
}
