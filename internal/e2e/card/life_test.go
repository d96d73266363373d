package card

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"
)

// What happens to a link with another implementation after it has come up.

func TestLifeWithHostapd(t *testing.T) {
	air, s := listen(t), wpa3("hash-to-element", 2)
	const asUsual = "wpa_key_mgmt=SAE WPA-PSK\nieee80211w=1\nieee80211n=1\nwpa_passphrase=" + passphrase
	ap := newNode(t, "ap").hostapd(s, asUsual)
	cli := "hostapd_cli -p " + ap.dir + " "
	sta := newNode(t, "sta").wland("sta", s.wland...)
	sta.await("state=associated")

	t.Log("an SA Query")
	sta.run("wlanctl saquery " + ap.addr.String())

	t.Log("a protected deauthentication, and a return with the cached PMK")
	ap.expect(cli+"deauthenticate "+sta.addr.String(), "OK")
	sta.await("the AP said")
	sta.await("state=associated")
	if sta.ping(ap.node); !sta.status().Link.Security.Cached {
		t.Error("the PMK was not reused")
	}

	t.Log("a crash, after which hostapd still holds the old keys")
	_ = sta.stop(syscall.SIGKILL)
	sta = sta.wland("sta", s.wland...)
	sta.await("state=associated")
	sta.ping(ap.node)

	t.Log("a channel switch")
	ap.expect(cli+"chan_switch 5 2462", "OK")
	ap.await("AP-CSA-FINISHED")
	time.Sleep(300 * time.Millisecond)
	began := time.Now()
	sta.ping(ap.node)
	if used := air.frequencies(began, sta.node); fmt.Sprint(used) != "[2462]" || strings.Count(sta.output(), "state=associated") != 1 {
		t.Errorf("the station sent at %v MHz, or joined anew", used)
	}
}

func TestHostapdReplacesThePairwiseKey(t *testing.T) {
	wpa2 := securities[1]
	ap := newNode(t, "ap").hostapd(wpa2, "wpa_ptk_rekey=2")
	sta := newNode(t, "sta").wland("sta", wpa2.wland...)
	sta.await("state=associated")
	ap.await("EAPOL-4WAY-HS-COMPLETED")
	sta.ping(ap.node)
	ap.await("EAPOL-4WAY-HS-COMPLETED")
	if sta.ping(ap.node); strings.Count(sta.output(), "state=associated") != 1 {
		t.Error("the association did not last")
	}
}

func TestLifeWithSupplicants(t *testing.T) {
	s := wpa3("hash-to-element", 1)
	ap := newNode(t, "ap").wland("ap", append(s.wland, `security = "wpa2+wpa3"`)...)
	ap.await("state=running")
	old, sta := newNode(t, "old").supplicant(securities[1]), newNode(t, "sta").supplicant(s)

	t.Log("WPA2 and WPA3 clients reach each other")
	old.ping(sta.node)
	transfer(old.node, sta.node, 100<<10)

	t.Log("an SA Query")
	ap.run("wlanctl saquery " + sta.addr.String())

	t.Log("a reassociation, which the AP first checks with the old keys")
	sta.expect("wpa_cli -p "+sta.dir+" -i wlan0 reassociate", "OK")
	sta.await("CTRL-EVENT-CONNECTED")
	sta.ping(ap.node)
}
