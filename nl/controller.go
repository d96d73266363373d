package nl

import (
	"fmt"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/nl/internal/spec"
)

// Only the kernel can register a family, so the daemon stands in for the generic
// netlink controller on its own port.

const (
	// familyID is the type of the family's messages. Clients ask for it by name.
	familyID = 0x57
	// eventGroup is the one of NETLINK_USERSOCK's 32 groups that events go to.
	eventGroup        = 23
	controllerVersion = 2
)

// answerController serves CTRL_CMD_GETFAMILY, by name, by ID or as a dump.
func answerController(c *call) {
	if c.command() != unix.CTRL_CMD_GETFAMILY {
		c.fail(unix.EOPNOTSUPP, "the controller serves only CTRL_CMD_GETFAMILY")
		return
	}
	if !c.isDump() {
		name, id, err := parseFamily(c.attributes())
		switch {
		case err != nil || name == "" && id == 0:
			c.fail(unix.EINVAL, "give the family's name or ID")
			return
		case name != schema().Name && (name != "" || id != familyID):
			c.fail(unix.ENOENT, fmt.Sprintf("this port serves only the family %q", schema().Name))
			return
		}
	}
	c.reply(func(yield func([]byte, error) bool) {
		attributes, err := describeFamily()
		yield(generic(unix.CTRL_CMD_NEWFAMILY, controllerVersion, attributes), err)
	})
}

func parseFamily(attributes []byte) (name string, id uint16, err error) {
	decoder, err := netlink.NewAttributeDecoder(attributes)
	if err != nil {
		return "", 0, err
	}
	for decoder.Next() {
		switch decoder.Type() {
		case unix.CTRL_ATTR_FAMILY_NAME:
			name = decoder.String()
		case unix.CTRL_ATTR_FAMILY_ID:
			id = decoder.Uint16()
		}
	}
	return name, id, decoder.Err()
}

func describeFamily() ([]byte, error) {
	family, encoder := schema(), netlink.NewAttributeEncoder()
	encoder.String(unix.CTRL_ATTR_FAMILY_NAME, family.Name)
	encoder.Uint16(unix.CTRL_ATTR_FAMILY_ID, familyID)
	encoder.Uint32(unix.CTRL_ATTR_VERSION, uint32(family.Version))
	encoder.Uint32(unix.CTRL_ATTR_HDRSIZE, 0)
	encoder.Uint32(unix.CTRL_ATTR_MAXATTR, 0) // as for any family whose operations have their own sets
	encoder.Do(unix.CTRL_ATTR_OPS|unix.NLA_F_NESTED, func() ([]byte, error) {
		return indexed(family.commands, func(e *netlink.AttributeEncoder, op *operation) {
			e.Uint32(unix.CTRL_ATTR_OP_ID, uint32(op.number))
			e.Uint32(unix.CTRL_ATTR_OP_FLAGS, op.controllerFlags())
		})
	})
	encoder.Do(unix.CTRL_ATTR_MCAST_GROUPS|unix.NLA_F_NESTED, func() ([]byte, error) {
		return indexed(family.Groups.List, func(e *netlink.AttributeEncoder, group spec.Group) {
			e.Uint32(unix.CTRL_ATTR_MCAST_GRP_ID, eventGroup)
			e.String(unix.CTRL_ATTR_MCAST_GRP_NAME, group.Name)
		})
	})
	return encoder.Encode()
}

// indexed encodes a list as nests numbered from 1.
func indexed[T any](list []T, encode func(*netlink.AttributeEncoder, T)) ([]byte, error) {
	encoder := netlink.NewAttributeEncoder()
	for i, item := range list {
		encoder.Nested(uint16(i+1), func(e *netlink.AttributeEncoder) error {
			encode(e, item)
			return nil
		})
	}
	return encoder.Encode()
}

func (op *operation) controllerFlags() uint32 {
	flags := uint32(unix.GENL_CMD_CAP_DO | unix.GENL_CMD_CAP_HASPOL)
	if op.mode&dump != 0 {
		flags = unix.GENL_CMD_CAP_DUMP | unix.GENL_CMD_CAP_HASPOL
	}
	if op.mode&admin != 0 {
		flags |= unix.GENL_ADMIN_PERM
	}
	return flags
}
