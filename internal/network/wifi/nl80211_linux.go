package wifi

import (
	"errors"
	"os"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// mayHaveRadios reports whether the kernel has loaded its wireless stack. Asking for nl80211 would make it load that.
func mayHaveRadios() bool {
	_, err := os.Stat("/sys/class/ieee80211")
	return err == nil
}

// readState needs no privilege.
func readState(index int) (State, error) {
	if !mayHaveRadios() {
		return None, nil
	}
	replies, err := request(unix.NL80211_CMD_GET_POWER_SAVE, index, netlink.NewAttributeEncoder(), 0)
	switch {
	case errors.Is(err, unix.ENODEV):
		return None, nil
	case errors.Is(err, unix.EOPNOTSUPP): // its driver has no power saving
		return Awake, nil
	case err != nil:
		return None, err
	}
	for _, reply := range replies {
		attributes, err := netlink.NewAttributeDecoder(reply.Data)
		if err != nil {
			return None, err
		}
		for attributes.Next() {
			if attributes.Type() == unix.NL80211_ATTR_PS_STATE && attributes.Uint32() == unix.NL80211_PS_ENABLED {
				return PowerSaving, nil
			}
		}
	}
	return Awake, nil
}

// writeState needs CAP_NET_ADMIN.
func writeState(index int, state State) error {
	var value uint32 = unix.NL80211_PS_DISABLED
	if state == PowerSaving {
		value = unix.NL80211_PS_ENABLED
	}
	attributes := netlink.NewAttributeEncoder()
	attributes.Uint32(unix.NL80211_ATTR_PS_STATE, value)
	_, err := request(unix.NL80211_CMD_SET_POWER_SAVE, index, attributes, netlink.Acknowledge)
	return err
}

// request sends an nl80211 command about the interface with an index, and returns the replies.
func request(
	command uint8, index int, attributes *netlink.AttributeEncoder, flags netlink.HeaderFlags,
) ([]genetlink.Message, error) {
	attributes.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(index))
	data, err := attributes.Encode()
	if err != nil {
		return nil, err
	}
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	family, err := conn.GetFamily(unix.NL80211_GENL_NAME)
	if err != nil {
		return nil, err
	}
	message := genetlink.Message{Header: genetlink.Header{Command: command, Version: family.Version}, Data: data}
	return conn.Execute(message, family.ID, netlink.Request|flags)
}
