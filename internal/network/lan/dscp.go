package lan

import (
	"net"

	"golang.org/x/net/ipv4"
)

// Class is a DSCP code point, which tells switches and access points what to send first.
type Class int

// The classes of RFC 4594.
const (
	ClockClass Class = 46 // EF
	AudioClass Class = 34 // AF41
)

// SetDSCP puts all that conn sends in a class. A system that refuses sends it unmarked.
func SetDSCP(conn net.Conn, class Class) {
	_ = ipv4.NewConn(conn).SetTOS(int(class) << 2)
}
