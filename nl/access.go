package nl

import (
	"fmt"
	"os"
	"os/user"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"
)

// access decides who may change things: root, the daemon's user, and the members
// of one group.
type access struct {
	owner uint32
	group *user.Group // nil if there is none
}

// newAccess takes a group's name or number, or nothing.
func newAccess(group string) (*access, error) {
	a := &access{owner: uint32(os.Geteuid())}
	if group == "" {
		return a, nil
	}
	if gid, err := strconv.ParseUint(group, 10, 32); err == nil {
		a.group = &user.Group{Gid: fmt.Sprint(gid), Name: group}
		return a, nil
	}
	var err error
	if a.group, err = user.LookupGroup(group); err != nil {
		return nil, fmt.Errorf("control_group: %w", err)
	}
	return a, nil
}

// CheckGroup returns the error that [Listen] would for a group.
func CheckGroup(group string) error {
	_, err := newAccess(group)
	return err
}

// allows judges by what the kernel attached to a datagram. That holds only one
// group, so the others come from the user database; those of the process are no
// use, for by now its PID may be another's.
func (a *access) allows(sender *unix.Ucred) bool {
	switch {
	case sender.Uid == 0, sender.Uid == a.owner:
		return true
	case a.group == nil:
		return false
	case fmt.Sprint(sender.Gid) == a.group.Gid:
		return true
	}
	account, err := user.LookupId(fmt.Sprint(sender.Uid))
	if err != nil {
		return false
	}
	groups, err := account.GroupIds()
	return err == nil && slices.Contains(groups, a.group.Gid)
}

func (a *access) refusal(operation string) *Error {
	who := "root or the daemon's user; control_group in its file can let others in"
	if a.group != nil {
		who = "root, the daemon's user or a member of group " + a.group.Name
	}
	return &Error{Errno: unix.EPERM, Message: fmt.Sprintf("permission denied: %s needs %s", operation, who)}
}
