package tap

import (
	"errors"
	"fmt"
	"os"

	"github.com/songgao/water"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const (
	tcpOffloads = unix.TUN_F_CSUM | unix.TUN_F_TSO4 | unix.TUN_F_TSO6 | unix.TUN_F_TSO_ECN
	udpOffloads = unix.TUN_F_USO4 | unix.TUN_F_USO6 // since Linux 6.2
)

// Open creates an interface in the calling thread's network namespace, and
// brings it up with no carrier. If the kernel refuses offloads, it falls back to
// a plain TAP.
func Open(cfg Config) (*Device, error) {
	if _, err := netlink.LinkByName(cfg.Name); err == nil {
		return nil, fmt.Errorf("interface %s exists already: stop its daemon, or choose another name", cfg.Name)
	}
	d := &Device{cfg: Config{Name: cfg.Name}}
	var err error
	if cfg.Offload {
		d.fd, err = openOffload(cfg.Name)
		d.stats.Offload = err == nil
		d.udpSegments = err == nil && unix.IoctlSetInt(d.fd, unix.TUNSETOFFLOAD, tcpOffloads|udpOffloads) == nil
	}
	if !d.stats.Offload {
		d.fd, err = openPlain(cfg.Name)
	}
	switch {
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("creating %s needs CAP_NET_ADMIN and access to /dev/net/tun: %w", cfg.Name, err)
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("creating %s needs /dev/net/tun (try modprobe tun): %w", cfg.Name, err)
	case err != nil:
		return nil, fmt.Errorf("creating %s: %w", cfg.Name, err)
	}
	if err := d.setUp(cfg); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func openOffload(name string) (int, error) {
	link := &netlink.Tuntap{
		LinkAttrs:  netlink.LinkAttrs{Name: name},
		Mode:       netlink.TUNTAP_MODE_TAP,
		Flags:      netlink.TUNTAP_NO_PI | netlink.TUNTAP_VNET_HDR | netlink.TUNTAP_TUN_EXCL,
		NonPersist: true,
		Queues:     1,
	}
	if err := netlink.LinkAdd(link); err != nil {
		return -1, err
	}
	fd, err := takeOver(link.Fds[0])
	if err != nil {
		return -1, err
	}
	if err = unix.IoctlSetInt(fd, unix.TUNSETOFFLOAD, tcpOffloads); err == nil {
		err = unix.IoctlSetPointerInt(fd, unix.TUNSETVNETLE, 1)
	}
	if err != nil {
		return -1, errors.Join(err, unix.Close(fd))
	}
	return fd, nil
}

func openPlain(name string) (int, error) {
	device, err := water.New(water.Config{DeviceType: water.TAP, PlatformSpecificParams: water.PlatformSpecificParams{Name: name}})
	if err != nil {
		return -1, err
	}
	file, ok := device.ReadWriteCloser.(*os.File)
	if !ok {
		return -1, errors.Join(errors.New("the TAP has no descriptor"), device.Close())
	}
	return takeOver(file)
}

// takeOver closes a file and returns a non-blocking copy of its descriptor. Go's
// poller would otherwise wake a thread for every frame.
func takeOver(file *os.File) (int, error) {
	fd, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	_ = file.Close() // nothing was written
	if err != nil {
		return -1, err
	}
	if err := unix.SetNonblock(fd, true); err != nil {
		return -1, errors.Join(err, unix.Close(fd))
	}
	return fd, nil
}
