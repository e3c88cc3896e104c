package lan

import (
	"fmt"
	"net"

	"golang.org/x/net/ipv4"
)

// Class is a Differentiated Services code point (DSCP), which tells switches and access points what to send first.
type Class int

// The classes of RFC 4594.
const (
	ClockClass Class = 46 // EF
	AudioClass Class = 34 // AF41
)

// SetDSCP marks every packet that conn sends with a class. After an error the connection still works, and its
// packets go unmarked, so a caller need only log it.
func SetDSCP(conn net.Conn, class Class) error {
	if err := ipv4.NewConn(conn).SetTOS(int(class) << 2); err != nil {
		return fmt.Errorf("cannot set DSCP %d: %w", class, err)
	}
	return nil
}
