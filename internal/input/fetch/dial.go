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
		DialContext:            acceptingICY(dialer.DialContext),
		DialTLSContext:         acceptingICY(secure.DialContext),
		DisableCompression:     true,
		DisableKeepAlives:      true,
		MaxResponseHeaderBytes: maxHeaderSize,
	}
}

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// acceptingICY wraps each connection in an icyConn.
func acceptingICY(dial dialFunc) dialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return &icyConn{Conn: conn}, nil
	}
}
