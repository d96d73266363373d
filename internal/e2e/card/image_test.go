package card

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
)

const regulatoryDB = "/lib/firmware/regulatory.db"

// script runs shell commands in a folder. Its arguments are $1 and so on.
func script(dir, commands string, args ...string) error {
	cmd := exec.Command("sh", append([]string{"-ec", commands, "sh"}, args...)...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
}

// kernelPackage names Debian's present kernel, unless $WLAND_TEST_KERNEL names another.
var kernelPackage = sync.OnceValue(func() string {
	depends, _ := exec.Command("apt-cache", "depends", "linux-image-amd64").Output() // a failure names none
	return cmp.Or(os.Getenv("WLAND_TEST_KERNEL"), regexp.MustCompile(`linux-image-\d\S+`).FindString(string(depends)))
})

// fetchKernel returns a folder of the user's cache that holds a package's
// vmlinux, and the modules that the tests need.
func fetchKernel(name string) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "wland", name)
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	return dir, script("/", `
		mkdir -p "$(dirname "$2")"
		work=$(mktemp -d "$2.XXXXXX")
		trap 'rm -rf "$work"' EXIT
		cd "$work"
		apt-get -qq download "$1"
		dpkg-deb -x ./*.deb root
		[ -e root/lib ] || ln -s usr/lib root/lib
		version=$(ls root/lib/modules)
		depmod -b root "$version"
		mkdir -p kept/modules
		# Unpacking itself would take the emulated kernel longer than booting. The
		# x86 boot protocol says where the payload is; it ends in its unpacked size.
		image=$(echo root/boot/vmlinuz-*)
		setup=$(od -An -tu1 -j497 -N1 "$image") offset=$(od -An -tu4 -j584 -N4 "$image") length=$(od -An -tu4 -j588 -N4 "$image")
		tail -c +$(((setup + 1) * 512 + offset + 1)) "$image" | head -c $((length - 4)) >payload
		xz -d <payload >kept/vmlinux 2>/dev/null || zstd -d <payload >kept/vmlinux
		modprobe -d root -S "$version" --show-depends -a tun ctr ccm gcm ghash-generic cmac aes_generic mac80211_hwsim |
			awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | while read -r path; do
			module=$(basename "$path" .xz)
			case $path in *.xz) xz -dc "$path" ;; *) cat "$path" ;; esac >"kept/modules/$module"
			case $module in mac80211_hwsim.ko) options=radios=0 ;; *) options= ;; esac
			echo "/modules/$module $options" >>kept/modules/order
		done
		mv -T kept "$2" || [ -d "$2" ]`, name, dir)
}

// buildInitramfs packs the programs, this test, the tools and their libraries.
func buildInitramfs(dir, kernel string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	root := filepath.Join(dir, "root")
	if err := script(".", `
		root=$1 kernel=$2 self=$3 db=$4
		shift 4
		mkdir -p "$root/bin" "$root/tools" "$root/lib/firmware"
		go build -ldflags=-s -o "$root/tools/" wland/cmd/wland wland/cmd/wlanctl
		install testdata/init "$root/init"
		cp "$self" "$root/tools/card.test"
		cp -r "$kernel/modules" "$root/"
		cp "$db" "$db.p7s" "$root/lib/firmware/"
		cp "$(command -v busybox)" "$root/bin/"
		for tool; do cp "$(command -v "$tool")" "$root/tools/"; done
		ldd "$root"/tools/* "$root/bin/busybox" 2>/dev/null | grep -o '/[^ ]* (' | tr -d ' (' | sort -u | xargs cp --parents -t "$root"`,
		append([]string{root, kernel, self, regulatoryDB}, guestTools...)...); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(root, "command"), []byte(guestCommand()), 0o600); err != nil {
		return err
	}
	return script(root, `find . | cpio --quiet -o -H newc -R 0:0 >../initramfs`)
}

// guestCommand repeats this process's flags, but for those that name files of
// the host or count its time.
func guestCommand() string {
	command := "card.test -test.timeout=5m"
	for _, arg := range os.Args[1:] {
		if regexp.MustCompile(`^-test\.(v|run|skip|count|short|failfast|list|shuffle)(=|$)`).MatchString(arg) {
			command += " '" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return command
}
