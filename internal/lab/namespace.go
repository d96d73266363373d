package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// namespaceRoot is where "ip netns" keeps named namespaces.
const namespaceRoot = "/run/netns"

// onSpareThread runs f on a thread that ends with it, so f may change the
// thread's namespaces.
func onSpareThread(f func() error) error {
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() != unix.Getpid() {
			result <- f()
			return
		}
		// The main thread cannot end, and speaks for the process in /proc.
		defer runtime.UnlockOSThread()
		result <- onSpareThread(f)
	}()
	return <-result
}

// shareNamespaceRoot makes namespaces, as "ip netns" does, come and go in every
// mount namespace at once.
func shareNamespaceRoot() error {
	if err := os.MkdirAll(namespaceRoot, 0o755); err != nil {
		return err
	}
	dir, err := os.Open(namespaceRoot)
	if err != nil {
		return err
	}
	defer func() { _ = dir.Close() }()
	if err := unix.Flock(int(dir.Fd()), unix.LOCK_EX); err != nil {
		return err
	}
	share := func() error { return unix.Mount("", namespaceRoot, "none", unix.MS_SHARED|unix.MS_REC, "") }
	if err = share(); errors.Is(err, unix.EINVAL) { // not a mount point yet
		if err = unix.Mount(namespaceRoot, namespaceRoot, "none", unix.MS_BIND|unix.MS_REC, ""); err == nil {
			err = share()
		}
	}
	if err != nil {
		return fmt.Errorf("a lab needs CAP_SYS_ADMIN, to mount namespaces in %s: %w", namespaceRoot, err)
	}
	return nil
}

// createNamespace makes a namespace with its loopback up, and a bridge if one
// is named.
func createNamespace(name, bridge string) error {
	path := filepath.Join(namespaceRoot, name)
	if err := os.WriteFile(path, nil, 0); err != nil {
		return err
	}
	err := onSpareThread(func() error {
		if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
			return err
		}
		if err := unix.Mount("/proc/thread-self/ns/net", path, "none", unix.MS_BIND, ""); err != nil {
			return err
		}
		err := netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Name: "lo"}})
		if err != nil || bridge == "" {
			return err
		}
		attributes := netlink.NewLinkAttrs()
		attributes.Name = bridge
		link := &netlink.Bridge{LinkAttrs: attributes}
		if err := netlink.LinkAdd(link); err != nil {
			return err
		}
		return netlink.LinkSetUp(link)
	})
	if err != nil {
		return fmt.Errorf("creating namespace %s: %w", name, err)
	}
	return nil
}

func namespaceExists(name string) bool {
	_, err := os.Lstat(filepath.Join(namespaceRoot, name))
	return err == nil
}

func deleteNamespace(name string) error {
	path := filepath.Join(namespaceRoot, name)
	_ = unix.Unmount(path, unix.MNT_DETACH) // a crash may have left it unmounted
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Enter runs f in a node's network namespace. The sockets that f opens and the
// processes that it starts stay there; its other goroutines are not there.
func (l *Lab) Enter(node string, f func() error) error {
	file, err := os.Open(filepath.Join(namespaceRoot, l.Namespace(node)))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return onSpareThread(func() error {
		if err := unix.Setns(int(file.Fd()), unix.CLONE_NEWNET); err != nil {
			return fmt.Errorf("entering namespace %s: %w", l.Namespace(node), err)
		}
		return f()
	})
}
