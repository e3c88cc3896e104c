package fetch

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/netip"
	"syscall"
)

// transport returns a transport for one request, so that no connection is reused in another scope. It uses no
// proxy, which would hide the address from the scope check.
func (c *client) transport(scope Scope) *http.Transport {
	dialer := &net.Dialer{
		Timeout: c.timeouts.connect,
		Control: func(_, address string, _ syscall.RawConn) error {
			target, err := netip.ParseAddrPort(address)
			if err != nil {
				return err
			}
			return c.check(scope, target)
		},
	}
	secure := &tls.Dialer{NetDialer: new(*dialer), Config: c.tls}
	secure.NetDialer.Timeout = c.timeouts.header // it covers the handshake too
	return &http.Transport{
		DialContext:            lenient(dialer.DialContext),
		DialTLSContext:         lenient(secure.DialContext),
		DisableCompression:     true,
		DisableKeepAlives:      true,
		MaxResponseHeaderBytes: 2 * maxHeaderSize, // repairs may lengthen it
	}
}

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// lenient wraps each connection in a lenientConn.
func lenient(dial dialFunc) dialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return &lenientConn{Conn: conn}, nil
	}
}
