package frame

// ParseRelayFlush decodes the one field of a Relay Flush Request or Response: the
// station that the relayed frames are for.
func ParseRelayFlush(fields []byte) (destination Addr, err error) {
	if len(fields) < len(destination) {
		return Addr{}, ErrMalformed
	}
	return Addr(fields), nil
}
