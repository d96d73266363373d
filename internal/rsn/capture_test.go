package rsn

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/rsn/sae"
	"wland/internal/testenv"
)

// capture is what other people's devices sent while one station joined.
type capture struct {
	path                string
	ap, station         frame.Addr
	advertised, request frame.Elements
	auth                []frame.Auth
	eapol, protected    [][]byte
}

func readCapture(t *testing.T, name string) *capture {
	c := &capture{path: testenv.Data(t, "captures/"+name)}
	file := bytes.NewReader(must(os.ReadFile(c.path)))
	var source gopacket.PacketDataSource
	if strings.HasSuffix(name, ".pcapng") {
		source = must(pcapgo.NewNgReader(file, pcapgo.DefaultNgReaderOptions))
	} else {
		source = must(pcapgo.NewReader(file))
	}
	for {
		packet, _, err := source.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return c
		}
		mpdu := must(packet, err)[binary.LittleEndian.Uint16(packet[2:]):] // past radiotap
		if bare, ok := frame.CheckFCS(mpdu); ok {
			mpdu = bare
		}
		c.add(mpdu)
	}
}

func (c *capture) add(mpdu []byte) {
	h, body, err := frame.ParseHeader(mpdu)
	eapol, isEAPOL := bytes.CutPrefix(body, unhex("aaaa03 000000 888e"))
	switch {
	case err != nil:
	case h.Flags.Has(frame.Protected):
		c.protected = append(c.protected, mpdu)
	case isEAPOL:
		c.eapol = append(c.eapol, eapol)
	case h.Kind == frame.KindAuth:
		c.auth = append(c.auth, must(frame.ParseAuth(body)))
	case h.Kind == frame.KindBeacon && c.advertised == nil:
		c.advertised = must(frame.ParseBeacon(body)).Elements
	case h.Kind == frame.KindAssocRequest:
		c.ap, c.station, c.request = h.RA, h.TA, must(frame.ParseAssocRequest(h.Kind, body)).Elements
	}
}

// link returns the captured WPA2 link, and the nonces of its handshake.
func (c *capture) link(passphrase string) (l Link, aNonce, sNonce nonce) {
	ssid, _ := c.request.SSID()
	l = Link{AP: c.ap, Station: c.station, AKM: PSK, PMK: must(NewCredential(ssid, secret(passphrase)).PSK())}
	return l, must(parseKeyFrame(PSK, c.eapol[0])).nonce, must(parseKeyFrame(PSK, c.eapol[1])).nonce
}

// decryptedByTshark returns the bodies of the CCMP frames that tshark opens.
func decryptedByTshark(t *testing.T, path, passphrase string) (bodies [][]byte) {
	dump := must(exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), "-n", "-r", path, "-x",
		"-o", `uat:80211_keys:"wpa-pwd","`+passphrase+`"`).Output())
	for _, section := range strings.Split(string(dump), "Decrypted CCMP data")[1:] {
		var body []byte
		for _, line := range strings.Split(section, "\n")[1:] {
			const start, end = len("0000  "), len("0000  ") + 16*len("00 ")
			if len(line) < end || line[start-2:start] != "  " {
				break
			}
			body = append(body, unhex(line[start:end])...)
		}
		bodies = append(bodies, body)
	}
	return bodies
}

func TestDecryptsWhatTsharkDoes(t *testing.T) {
	for name, passphrase := range map[string]string{"wpa-Induction.pcap": "Induction", "wpa-test-decode-mgmt.pcap": "12345678"} {
		t.Run(name, func(t *testing.T) {
			c := readCapture(t, name)
			link, aNonce, sNonce := c.link(passphrase)
			keys := link.derivePTK(aNonce, sNonce)
			for i, eapol := range c.eapol[1:] {
				f := must(parseKeyFrame(PSK, eapol))
				if _, err := f.open(PSK, keys); err != nil {
					t.Errorf("message %d: %v", i+2, err)
				}
			}
			key := must(cipher.NewKey(cipher.CCMP, 0, keys.tk))
			var got [][]byte
			for _, mpdu := range c.protected {
				if body, _, err := key.Open(nil, mpdu); err == nil {
					got = append(got, body)
				}
			}
			want := decryptedByTshark(t, c.path, passphrase)
			if len(got) == 0 || !slices.EqualFunc(got, want, bytes.Equal) {
				t.Errorf("our %d frames are not tshark's %d", len(got), len(want))
			}
			t.Logf("%d frames", len(got))
		})
	}
}

// Given the captured nonce, each of our state machines takes the place of the
// captured device.
func TestStandsInForCapturedDevices(t *testing.T) {
	c := readCapture(t, "wpa-test-decode-mgmt.pcap")
	link, aNonce, sNonce := c.link("12345678")
	third := must(parseKeyFrame(PSK, c.eapol[2]))
	link.MFP, link.StationElements = true, securityElements(c.request)
	// The capture has no beacon.
	link.APElements = securityElements(frame.Elements(must(third.open(PSK, link.derivePTK(aNonce, sNonce)))))

	station := NewSupplicant(link, bytes.NewReader(sNonce[:]))
	second := must(station.Receive(c.eapol[0], false))
	fourth := must(station.Receive(c.eapol[2], false))
	ap, group := must(NewAuthenticator(link, bytes.NewReader(aNonce[:]))), GroupKeys{*fourth.GTK, *fourth.IGTK}
	first := must(ap.Next(group))
	must(ap.Receive(c.eapol[1]))
	ours := [][]byte{first, second.Reply, must(ap.Next(group)), fourth.Reply}
	if tk := must(ap.Receive(c.eapol[3])); !tk.Equal(*fourth.TK) {
		t.Error("the keys differ")
	}
	for i, captured := range c.eapol {
		// The devices may use another version of EAPOL, which the MIC covers.
		if !bytes.Equal(ours[i][1:micOffset], captured[1:micOffset]) || !bytes.Equal(ours[i][dataLenOffset:], captured[dataLenOffset:]) {
			t.Errorf("message %d:\n got %x\nwant %x", i+1, ours[i], captured)
		}
	}
}

// A passphrase does not decrypt SAE, so these captures only show that we take
// what real devices send.
func TestAcceptsCapturedWPA3(t *testing.T) {
	for _, name := range []string{"wpa3.pcapng", "wpa3_transition_wpa3client_5ghz.pcapng"} {
		t.Run(name, func(t *testing.T) {
			c := readCapture(t, name)
			password, random := must(sae.NewPassword("", secret("abcdefgh"))), rand.NewChaCha8([32]byte{})
			if _, err := must(sae.NewServer(password, c.ap, random)).Receive(0, c.station, c.auth[0]); err != nil {
				t.Errorf("the station's commit: %v", err)
			}
			if _, err := must(sae.NewClient(password, sae.HuntingAndPecking, c.station, c.ap, random)).Receive(c.auth[1]); err != nil {
				t.Errorf("the AP's commit: %v", err)
			}
			if _, err := wpa3.Choose(c.advertised); err != nil {
				t.Errorf("the beacon: %v", err)
			}
			if _, _, status := wpa3.Admit(c.request); status != frame.StatusSuccess {
				t.Errorf("the association request: %v", status)
			}
			var got []keyInfo
			for _, eapol := range c.eapol {
				got = append(got, must(parseKeyFrame(SAE, eapol)).info)
			}
			if want := []keyInfo{message1, message2, message3, message4}; !slices.Equal(slices.Compact(got), want) {
				t.Errorf("the handshake: %x, want %x", got, want)
			}
		})
	}
}

// These devices ran SAE as it was before WPA3.
func TestRefusesCapturedSAEWithoutMFP(t *testing.T) {
	c := readCapture(t, "sae_simple_psk.pcapng")
	if _, err := wpa3.Choose(c.advertised); err == nil {
		t.Error("chose the AP")
	}
	if _, _, status := wpa3.Admit(c.request); status != frame.StatusMFPViolation {
		t.Errorf("the association request: %v", status)
	}
}
