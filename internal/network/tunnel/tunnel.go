// Package tunnel carries datagrams through a network that blocks UDP. An HTTP request is upgraded
// (RFC 9110, 7.8) to a two-way stream, on which each datagram follows its length (RFC 4571).
package tunnel

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"
)

const (
	protocol       = "driftless"
	upgradeHeaders = "Connection: Upgrade\r\nUpgrade: " + protocol + "\r\n\r\n"
	maxReplyBytes  = 4096
	upgradeTimeout = 1500 * time.Millisecond // enough for one lost SYN
)

// Dial opens a tunnel to a path on a server. from is the source address to use, or the zero value for any.
func Dial(ctx context.Context, from netip.Addr, server netip.AddrPort, path string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, upgradeTimeout)
	defer cancel()
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: from.AsSlice()}}
	conn, err := dialer.DialContext(ctx, "tcp4", server.String())
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	_, err = fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: %s\r\n%s", path, server, upgradeHeaders)
	if err == nil {
		err = readReply(conn)
	}
	if !stop() {
		return nil, ctx.Err() // ctx ended, which has closed conn
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// readReply reads the server's answer to the upgrade. It reads a byte at a time, to leave the datagrams that
// follow in the socket.
func readReply(conn net.Conn) error {
	reply := make([]byte, 0, maxReplyBytes)
	for !bytes.HasSuffix(reply, []byte("\r\n\r\n")) && len(reply) < cap(reply) {
		reply = reply[:len(reply)+1]
		if _, err := io.ReadFull(conn, reply[len(reply)-1:]); err != nil {
			return err
		}
	}
	if !bytes.HasPrefix(reply, []byte("HTTP/1.1 101 ")) || len(reply) == cap(reply) {
		return fmt.Errorf("the server answers %.12q", reply)
	}
	return nil
}

// Accept upgrades a request to a tunnel, or refuses it and returns an error. The connection is hijacked, so the
// HTTP server neither counts nor closes it: the caller must.
func Accept(w http.ResponseWriter, r *http.Request) (net.Conn, error) {
	if r.Method != http.MethodGet || !r.ProtoAtLeast(1, 1) || !strings.EqualFold(r.Header.Get("Upgrade"), protocol) {
		w.Header().Set("Upgrade", protocol)
		w.Header().Set("Connection", "Upgrade") // RFC 9110, 7.8
		http.Error(w, "this is for driftless speakers", http.StatusUpgradeRequired)
		return nil, errors.New("the request asks for no tunnel")
	}
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return nil, err
	}
	if _, err := io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\n"+upgradeHeaders); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// Caller returns the address that a request comes from. If that cannot be parsed, it returns the zero address,
// which no network trusts.
func Caller(r *http.Request) netip.Addr {
	from, _ := netip.ParseAddrPort(r.RemoteAddr)
	return from.Addr().Unmap()
}
