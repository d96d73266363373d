package tap

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const defaultMTU = 1500

func (d *Device) link() netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: d.index, Name: d.cfg.Name}}
}

// failed names the step that err came from, if it is an error.
func (d *Device) failed(step string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %s: %w", d.cfg.Name, step, err)
}

func (d *Device) setUp(cfg Config) error {
	link, err := netlink.LinkByName(cfg.Name)
	if err != nil {
		return d.failed("finding it", err)
	}
	d.index = link.Attrs().Index
	if err := netlink.LinkSetHardwareAddr(link, cfg.Addr[:]); err != nil {
		return d.failed("setting its MAC address", err)
	}
	if err := errors.Join(d.SetCarrier(false), d.Reconfigure(cfg)); err != nil {
		return err
	}
	return d.failed("bringing it up", netlink.LinkSetUp(link))
}

// SetCarrier tells the host whether the link can carry frames.
func (d *Device) SetCarrier(up bool) error {
	state := 0
	if up {
		state = 1
	}
	return d.failed("setting its carrier", unix.IoctlSetPointerInt(d.fd, unix.TUNSETCARRIER, state))
}

// Reconfigure applies a change of MTU, bridge or addresses. It leaves alone the
// addresses that others have added.
func (d *Device) Reconfigure(cfg Config) error {
	if err := d.setBridge(cfg.Bridge); err != nil {
		return err
	}
	if mtu := cmp.Or(cfg.MTU, defaultMTU); mtu != d.cfg.MTU {
		if err := netlink.LinkSetMTU(d.link(), mtu); err != nil {
			return d.failed(fmt.Sprint("setting its MTU to ", mtu), err)
		}
		d.cfg.MTU = mtu
	}
	return d.setAddresses(cfg.Addresses)
}

func (d *Device) setBridge(name string) error {
	if name == d.cfg.Bridge {
		return nil
	}
	index := 0
	if name != "" {
		bridge, err := netlink.LinkByName(name)
		if err != nil || bridge.Type() != "bridge" {
			return fmt.Errorf("there is no bridge %s: make it with \"ip link add %[1]s up type bridge\"", name)
		}
		index = bridge.Attrs().Index
	}
	if err := d.setAddresses(nil); err != nil { // they move
		return err
	}
	if err := netlink.LinkSetMasterByIndex(d.link(), index); err != nil {
		return d.failed("setting its bridge", err)
	}
	d.cfg.Bridge, d.bridgeIndex = name, index
	return nil
}

// setAddresses puts them on the bridge if there is one, for its ports cannot use any.
func (d *Device) setAddresses(wanted []netip.Prefix) error {
	holder := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: cmp.Or(d.bridgeIndex, d.index), Name: cmp.Or(d.cfg.Bridge, d.cfg.Name)}}
	for _, prefix := range d.cfg.Addresses {
		if slices.Contains(wanted, prefix) {
			continue
		}
		err := netlink.AddrDel(holder, address(prefix))
		if err != nil && !errors.Is(err, unix.EADDRNOTAVAIL) && !errors.Is(err, unix.ENODEV) {
			return d.failed("removing "+prefix.String(), err)
		}
	}
	d.cfg.Addresses = slices.Clone(wanted)
	for _, prefix := range wanted {
		if err := netlink.AddrReplace(holder, address(prefix)); err != nil {
			return d.failed("adding "+prefix.String(), err)
		}
	}
	return nil
}

// address skips duplicate address detection, so that a static IPv6 address
// works as soon as there is a carrier.
func address(prefix netip.Prefix) *netlink.Addr {
	a := &netlink.Addr{IPNet: &net.IPNet{IP: prefix.Addr().AsSlice(), Mask: net.CIDRMask(prefix.Bits(), prefix.Addr().BitLen())}}
	if prefix.Addr().Is6() {
		a.Flags = unix.IFA_F_NODAD
	}
	return a
}
