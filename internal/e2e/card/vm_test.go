package card

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

// guestTools are copied into the machine, and hostTools build and run it.
var (
	guestTools = []string{"hostapd", "hostapd_cli", "wpa_supplicant", "wpa_cli", "iw"}
	hostTools  = []string{"qemu-system-x86_64", "busybox", "cpio", "depmod", "modprobe", "ldd", "xz", "zstd", "apt-get", "dpkg-deb"}
)

// absent says why there is no machine, in which case every test skips.
var absent string

func TestMain(m *testing.M) {
	if os.Getenv("WLAND_TEST_GUEST") != "" {
		m.Run()
		return
	}
	if absent = lacking(); absent != "" {
		m.Run()
		return
	}
	if err := runInGuest(); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func lacking() string {
	if flag.Parse(); testing.Short() {
		return "boots a virtual machine, which -short rules out"
	}
	if runtime.GOARCH != "amd64" {
		return "needs an amd64 host, whose programs the virtual machine runs"
	}
	_ = os.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin") // at worst, a tool is not found
	for _, tool := range append(hostTools, guestTools...) {
		if _, err := exec.LookPath(tool); err != nil {
			return "needs " + tool + ": scripts/test installs it"
		}
	}
	if _, err := os.Stat(regulatoryDB); err != nil {
		return "needs wireless-regdb: scripts/test installs it"
	}
	if kernelPackage() == "" {
		return "needs Debian's linux-image-amd64, which apt does not know: run apt-get update, or set WLAND_TEST_KERNEL"
	}
	return ""
}

func runInGuest() error {
	kernel, err := fetchKernel(kernelPackage())
	if err != nil {
		return fmt.Errorf("fetch a kernel: %w", err)
	}
	dir, err := os.MkdirTemp("", "wland-vm")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := buildInitramfs(dir, kernel); err != nil {
		return fmt.Errorf("build the initramfs: %w", err)
	}
	return boot(dir, kernel)
}

// boot runs the machine, and passes on what the tests print.
//
// The guest's clock counts instructions, and jumps over idle time. So its
// timing is that of a 1 GHz processor however busy the host is, and waiting
// costs nothing. That is why it has no disk and no shared folder: a wait for the
// host would be jumped over too.
func boot(dir, kernel string) error {
	console := filepath.Join(dir, "console")
	qemu := exec.Command("qemu-system-x86_64",
		"-accel", "tcg", "-icount", "shift=0,sleep=off", "-rtc", "clock=vm", "-cpu", "max", "-m", "1G",
		"-nodefaults", "-display", "none", "-nic", "none", "-no-reboot", "-serial", "file:"+console, "-serial", "stdio",
		"-kernel", filepath.Join(kernel, "vmlinux"), "-initrd", filepath.Join(dir, "initramfs"),
		"-append", "console=ttyS0 quiet panic=-1 mitigations=off tsc=reliable cryptomgr.notests init_on_alloc=0 "+
			"initcall_blacklist=tracer_init_tracefs,trace_eval_init,ftrace_check_for_weak_functions,btf_module_init")
	runtime.LockOSThread() // the death signal follows the thread
	qemu.Stderr, qemu.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	output, err := qemu.StdoutPipe()
	if err != nil {
		return err
	}
	if err := qemu.Start(); err != nil {
		return err
	}
	status := "unknown"
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if code, last := strings.CutPrefix(lines.Text(), "guest exit status "); last {
			status = code
		} else {
			fmt.Println(lines.Text())
		}
	}
	err = qemu.Wait()
	log, _ := os.ReadFile(console) // it only adds to the report
	if bytes.Contains(log, []byte("Call Trace:")) {
		err = errors.Join(err, errors.New("the kernel complained"))
	}
	if status != "0" || err != nil {
		return errors.Join(err, fmt.Errorf("the guest's exit status is %s, and its console said:\n%s", status, log))
	}
	return nil
}
