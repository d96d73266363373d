package install

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"wland/internal/testenv"
	"wland/sme"
)

const (
	repository = "../../.."
	version    = "9.8.7"
)

func output(t *testing.T, name string, args ...string) string {
	t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Env = append(os.Environ(), "WLAND_VERSION="+version)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, out)
	}
	return string(out)
}

func TestExamplesAreValid(t *testing.T) {
	for _, name := range []string{"ap", "sta"} {
		text, err := os.ReadFile(repository + "/docs/examples/" + name + ".toml")
		must(t, err)
		// The second time with all that is commented out, but for what clashes.
		opened := regexp.MustCompile(`(?m)^#([a-z\[])`).ReplaceAllString(string(text), "$1")
		opened = regexp.MustCompile(`(?m)^(passphrase_file|security|bridge) .*`).ReplaceAllString(opened, "")
		for _, text := range []string{string(text), opened} {
			path := filepath.Join(t.TempDir(), name+".toml")
			must(t, os.WriteFile(path, []byte(text), 0o600))
			if _, err := sme.LoadConfig(path); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestInstallFromAClone(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the programs")
	}
	prefix, script := t.TempDir(), repository+"/scripts/install"
	output(t, script, "--prefix", prefix)
	for program, section := range map[string]string{"wland": "8", "wlanair": "8", "wlanctl": "1"} {
		path := filepath.Join(prefix, "bin", program)
		if got := output(t, path, "--version"); got != program+" "+version+"\n" {
			t.Errorf("--version gives %q", got)
		}
		page := output(t, "zcat", filepath.Join(prefix, "share/man/man"+section, program+"."+section+".gz"))
		for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(output(t, path, "--help"), -1) {
			if !strings.Contains(page, flag) {
				t.Errorf("the man page of %s lacks %s", program, flag)
			}
		}
	}
	if unit := output(t, "cat", prefix+"/lib/systemd/system/wland@.service"); !strings.Contains(unit, "ExecStart="+prefix+"/bin/wland ") {
		t.Errorf("the unit does not follow the prefix:\n%s", unit)
	}
	output(t, script, "--prefix", prefix, "--uninstall")
	if left := output(t, "find", prefix, "-type", "f"); left != "" {
		t.Errorf("left behind:\n%s", left)
	}
}

func TestPackages(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the programs")
	}
	testenv.Tool(t, "dpkg-deb")
	files := t.TempDir()
	output(t, repository+"/scripts/package", "--out", files, runtime.GOARCH)
	t.Run("deb", func(t *testing.T) { testDeb(boot(t, files)) })
	t.Run("tarball", func(t *testing.T) { testTarball(boot(t, files)) })
}

func testTarball(c *container) {
	c.run(`cd /files; sha256sum --check SHA256SUMS; cd /tmp; tar xf /files/*.tar.gz; wland-*/install; wland-*/install; rm -r wland-*/usr`)
	c.run(`cp /usr/local/share/wland/examples/ap.toml /etc/wland/; systemctl enable --now wlanair wland@ap`)
	c.until(`wlanctl status | grep running`)
	c.run(`systemctl reload wland@ap; /tmp/wland-*/install --uninstall`)
	c.run(`test ! -e /usr/local/bin/wland; test ! -e /sys/class/net/wlan0; test -z "$(find /etc/systemd -name 'wlan*')"`)
}

// link starts an AP, and a station in a namespace, the way docs/install.md does.
// The AP's passphrase is a credential that only root can read.
const link = `
	cp /usr/share/wland/examples/*.toml /etc/wland/
	sed -i '/^security/d; s/^#passphrase_file/passphrase_file/' /etc/wland/ap.toml
	sed -i '/^security/d; s/^#passphrase = "correct/passphrase = "correct/' /etc/wland/sta.toml
	mkdir -m 700 /etc/credstore
	echo 'correct horse battery' >/etc/credstore/wland.ap
	ip netns add sta
	mkdir /etc/systemd/system/wland@sta.service.d
	printf '[Service]\nNetworkNamespacePath=/run/netns/sta\n' >/etc/systemd/system/wland@sta.service.d/namespace.conf
	systemctl enable --now wlanair wland@ap wland@sta`

const ping = `ip netns exec sta ping -c 1 -W 1 10.60.0.1`

func testDeb(c *container) {
	c.run(`dpkg --install /files/*.deb; test -z "$(dpkg --verify wland)"; systemd-analyze verify --man=no wland@x.service wlanair.service`)
	c.run(link)
	c.until(ping)
	c.run(`ip netns exec sta wlanctl status`, "associated", "wpa3")
	c.until(`systemctl show -P StatusText wland@sta | grep -x associated`)

	for _, step := range []func(*container){testSandbox, testCrashes, testReload, testWatchdog, testWrongFile, testUdev, testManuals} {
		step(c)
	}
	c.run(`! journalctl | grep 'correct horse'`)

	before := c.mainPID("wland@ap")
	c.run(`dpkg --install /files/*.deb`)
	if c.mainPID("wland@ap") == before {
		c.Error("an upgrade left the old daemon running")
	}
	c.until(ping)
	c.run(`dpkg --purge wland; test ! -e /sys/class/net/wlan0; test -e /etc/wland/ap.toml; test -z "$(find /etc/systemd -type l -name 'wlan*')"`)
}

func (c *container) mainPID(unit string) string { return c.run("systemctl show -P MainPID " + unit) }

func testSandbox(c *container) {
	c.Log(c.run(`for unit in wland@ap wlanair; do systemd-analyze security --threshold=30 $unit >/tmp/score; tail -n 1 /tmp/score; done`))
	const onlyNetAdminAndRaw, none = "CapEff:\t0000000000003000", "CapEff:\t0000000000000000"
	c.run(`cd /proc/`+c.mainPID("wland@ap")+`; grep "^Uid:.$(id -u wland)" status; cat status`, onlyNetAdminAndRaw, "Seccomp:\t2")
	c.run(`cd /proc/`+c.mainPID("wlanair")+`; grep "^Uid:.$(id -u wlanair)" status; cat status`, none)
	c.run(`user="setpriv --reuid 4001 --regid 4001 --clear-groups"; $user wlanctl stations; $user wlanctl disconnect || echo "exit $?"`, "exit 4")
}

func testCrashes(c *container) {
	for _, unit := range []string{"wland@ap", "wland@sta", "wlanair"} {
		pid := c.mainPID(unit)
		c.run("kill -9 " + pid)
		c.until("systemctl show -P MainPID " + unit + " | grep -vx -e 0 -e " + pid)
		c.until(ping)
	}
}

func testReload(c *container) {
	pid := c.mainPID("wland@ap")
	c.run(`echo 'mtu = 1400' >>/etc/wland/ap.toml; sed -i 's/^#capture/capture/; s/^#metrics/metrics/' /etc/wland/ap.toml
		ip link set lo up; systemctl reload wland@ap; ip link show wlan0; test -s /var/log/wland/ap.pcapng
		exec 3<>/dev/tcp/127.0.0.1/9811; printf 'GET /metrics HTTP/1.0\r\n\r\n' >&3; cat <&3`, "mtu 1400", "wland_stations 1")
	c.run(`printf 'mcs = 1\nchanel = 2\n' >>/etc/wland/ap.toml; ! systemctl reload wland@ap`)
	c.until(`journalctl --priority err --unit wland@ap | grep 'ap.toml:[0-9]*: unknown key'`)
	c.until(ping)
	if c.mainPID("wland@ap") != pid {
		c.Error("a reload restarted the daemon")
	}
	c.run(`sed -i '/^mcs\|^chanel/d' /etc/wland/ap.toml`)

	// The medium's reload moves stations.
	c.run(`address() { "$@" wlanctl --json status | grep -m1 '"address"' | cut -d'"' -f4; }
		node() { printf '[[node]]\nname = "%s"\nrole = "%s"\naddress = "%s"\nposition = %s\n' $1 $1 $2 $3; }
		{ printf '[defaults]\nssid = "lab"\nsecurity = "open"\n'; node ap $(address) [0,0]; node sta $(address ip netns exec sta) [2,0]; } >/etc/wlanair.toml
		mkdir -p /etc/default; echo 'WLANAIR_OPTIONS="--scenario /etc/wlanair.toml"' >/etc/default/wlanair; systemctl restart wlanair`)
	c.until(ping)
	pid = c.mainPID("wlanair")
	c.run(`sed -i 's/\[2,0]/[9000,0]/' /etc/wlanair.toml; systemctl reload wlanair`)
	c.until(`ip netns exec sta wlanctl --json status | grep '"state"' | grep -v associated`)
	c.run(`echo 'wrong' >>/etc/wlanair.toml; systemctl reload wlanair`)
	c.until(`journalctl --priority err --unit wlanair | grep 'wlanair.toml:'`)
	c.run(`sed -i '/^wrong/d; s/9000/2/' /etc/wlanair.toml; systemctl reload wlanair`)
	c.until(ping)
	if c.mainPID("wlanair") != pid {
		c.Error("a reload restarted the medium")
	}
}

func testWatchdog(c *container) {
	c.run(`cd /etc/systemd/system; printf '[Service]\nWatchdogSec=3\nTimeoutAbortSec=0.1\n' >wland@sta.service.d/watchdog.conf
		systemctl daemon-reload; systemctl restart wland@sta`)
	for _, unit := range []string{"wland@sta", "wlanair"} {
		fed := "systemctl show -P WatchdogTimestampMonotonic " + unit
		c.until(fed + " | grep -vx " + c.run(fed))
	}
	c.run("kill -STOP " + c.mainPID("wland@sta") + "; rm /etc/systemd/system/wland@sta.service.d/watchdog.conf")
	c.until(`journalctl --unit wland@sta | grep 'Watchdog timeout'`)
	c.run("systemctl daemon-reload")
	c.until(ping)
}

func testWrongFile(c *container) {
	c.run(`echo 'role = "router"' >/etc/wland/wrong.toml; ! systemctl start wland@wrong`)
	// A unit that waits to be restarted is activating, not failed.
	c.run(`systemctl show -p ActiveState -p NRestarts -p ExecMainStatus wland@wrong`, "ActiveState=failed", "NRestarts=0", "ExecMainStatus=78")
	c.until(`journalctl --unit wland@wrong | grep 'wrong.toml:1: role'`)
}

func testUdev(c *container) {
	if _, err := exec.LookPath("udevadm"); err != nil {
		c.Log("the udev rule is not tested: udev is not installed")
		return
	}
	c.run(`find /usr/lib/udev/rules.d -type f ! -name '*wland*' ! -name '*net-setup-link*' -delete; ip tuntap add foreign0 mode tap
		udevadm test /sys/class/net/wlan0 2>&1 | grep -x NM_UNMANAGED=1
		udevadm test /sys/class/net/wlan0 2>&1 | grep -x 'ID_NET_LINK_FILE=.*/70-wland.link'
		! udevadm test /sys/class/net/foreign0 2>&1 | grep -Ex 'NM_UNMANAGED=1|ID_NET_LINK_FILE=.*wland.link'`)
}

func testManuals(c *container) {
	c.run(`bash -n /usr/share/bash-completion/completions/wlanctl; wlanctl __complete -i ''`, "wlan0")
	if _, err := exec.LookPath("man"); err != nil {
		c.Log("the man pages are not formatted: man is not installed")
		return
	}
	for page, text := range map[string]string{
		"8 wland": "SIGHUP", "8 wlanair": "--socket", "1 wlanctl": "beamform", "5 wland.toml": "passphrase_file", "7 wland-netlink": "ENOBUFS",
	} {
		c.run("MANWIDTH=120 man "+page, text)
	}
}
