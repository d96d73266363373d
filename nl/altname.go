package nl

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	rtnetlink "github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// altPrefix and a port, in decimal, make the alternative name by which a daemon
// marks its interface. Any user can bind any free port, but only a network
// administrator can name an interface: that is why a client may trust it.
const altPrefix = "wland-"

// ErrNoDaemon is matched by the errors that say that no daemon runs an
// interface, or that it has gone.
var ErrNoDaemon = errors.New("no wland is running")

// links reads and names the interfaces of the network namespace in which it was
// opened.
type links struct{ *rtnetlink.Handle }

func openLinks() (links, error) {
	handle, err := rtnetlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return links{}, fmt.Errorf("open rtnetlink: %w", err)
	}
	return links{handle}, nil
}

// Interfaces lists those interfaces of the caller's network namespace that a
// daemon has marked.
func Interfaces() ([]string, error) {
	l, err := openLinks()
	if err != nil {
		return nil, err
	}
	defer l.Close()
	return l.marked()
}

func (l links) marked() ([]string, error) {
	all, err := l.LinkList()
	for tries := 0; errors.Is(err, rtnetlink.ErrDumpInterrupted) && tries < 10; tries++ {
		all, err = l.LinkList()
	}
	if err != nil {
		return nil, fmt.Errorf("list interfaces: %w", err)
	}
	var names []string
	for _, link := range all {
		if len(portsOf(link)) > 0 {
			names = append(names, link.Attrs().Name)
		}
	}
	return names, nil
}

func altName(port uint32) string { return fmt.Sprint(altPrefix, port) }

func portsOf(link rtnetlink.Link) []uint32 {
	var ports []uint32
	for _, name := range link.Attrs().AltNames {
		port, err := strconv.ParseUint(strings.TrimPrefix(name, altPrefix), 10, 32)
		if err == nil && port != 0 && name == altName(uint32(port)) {
			ports = append(ports, uint32(port))
		}
	}
	return ports
}

// only returns the name of the one marked interface.
func (l links) only() (string, error) {
	switch names, err := l.marked(); {
	case err != nil:
		return "", err
	case len(names) == 0:
		return "", fmt.Errorf("%w in this network namespace", ErrNoDaemon)
	case len(names) > 1:
		return "", &AmbiguousError{names}
	default:
		return names[0], nil
	}
}

// AmbiguousError says that [Dial] was given no interface, and found several.
type AmbiguousError struct {
	Interfaces []string
}

func (e *AmbiguousError) Error() string {
	return "wland runs several interfaces: " + strings.Join(e.Interfaces, ", ")
}

// port returns the port that an interface is marked with.
func (l links) port(name string) (uint32, error) {
	link, err := l.LinkByName(name)
	if errors.As(err, new(rtnetlink.LinkNotFoundError)) {
		return 0, fmt.Errorf("%w on %s: there is no such interface", ErrNoDaemon, name)
	} else if err != nil {
		return 0, fmt.Errorf("look up interface %s: %w", name, err)
	}
	ports := portsOf(link)
	if len(ports) != 1 {
		return 0, fmt.Errorf("%w on %s", ErrNoDaemon, name)
	}
	return ports[0], nil
}

// mark gives an interface a port's name in place of any other. Port 0 only
// takes the names away.
func (l links) mark(name string, port uint32) error {
	link, err := l.LinkByName(name)
	if err != nil {
		return err
	}
	for _, stale := range portsOf(link) {
		if err := l.LinkDelAltName(link, altName(stale)); err != nil {
			return err
		}
	}
	if port == 0 {
		return nil
	}
	return l.LinkAddAltName(link, altName(port))
}
