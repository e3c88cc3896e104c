package fetch

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"net/url"
	"sync/atomic"
	"time"
)

const (
	maxRedirects  = 10
	maxHeaderSize = 64 << 10
)

var errNoAnswer = errors.New("the server did not answer in time")

// client belongs to one URL, and all the requests that reading it takes.
type client struct {
	patience patience
	check    func(Scope, netip.AddrPort) error
	reachOf  func(server netip.AddrPort) Scope
	tls      *tls.Config // nil for the system's roots
	title    atomic.Pointer[string]
}

// place is a URL with the reach of whoever named it.
type place struct {
	url   *url.URL
	reach Scope
}

func newClient(patience patience) *client {
	return &client{patience: patience, check: Scope.check, reachOf: func(server netip.AddrPort) Scope { return ScopeOf(server.Addr()) }}
}

func (c *client) get(ctx context.Context, target place, header http.Header) (conn *connection, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer func() {
		if err != nil {
			cancel(err)
		}
	}()
	header.Set("User-Agent", "driftless")
	header.Set("Accept", "*/*")
	header.Set("Accept-Encoding", "identity")
	header["Icy-MetaData"] = []string{"1"} // old servers know only this spelling

	timer := time.AfterFunc(c.patience.header, func() { cancel(errNoAnswer) })
	response, found, onward, err := c.follow(ctx, target, header)
	timer.Stop()
	if err != nil {
		return nil, plainRequestError(ctx, err)
	}
	context.AfterFunc(ctx, func() { _ = response.Body.Close() })
	answer, err := parseAnswer(response)
	if err != nil {
		return nil, err
	}
	conn = &connection{answer: answer, found: found, onward: onward, ctx: ctx, cancel: cancel, body: response.Body}
	if n := answer.icy.interval; n > 0 {
		conn.body = &icyReader{stream: response.Body, interval: n, left: n, onTitle: func(title string) { c.title.Store(&title) }}
	}
	return conn, nil
}

// follow does the redirects itself, as each may narrow the reach and may need repair.
func (c *client) follow(ctx context.Context, target place, header http.Header) (_ *http.Response, found place, onward Scope, _ error) {
	for range maxRedirects + 1 {
		response, onward, err := c.roundTrip(ctx, target, header)
		if err != nil {
			return nil, target, RemoteOnly, err
		}
		location := response.Header.Get("Location")
		if response.StatusCode/100 != 3 || location == "" {
			return response, target, onward, nil
		}
		response.Body.Close()
		next, err := Resolve(target.url, location)
		if err != nil {
			return nil, target, RemoteOnly, err
		}
		target = place{next, onward}
	}
	return nil, target, RemoteOnly, fmt.Errorf("more than %d redirects", maxRedirects)
}

// roundTrip also gives the reach of any URL that the response names.
func (c *client) roundTrip(ctx context.Context, target place, header http.Header) (*http.Response, Scope, error) {
	onward := RemoteOnly
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) {
		if server, ok := got.Conn.RemoteAddr().(*net.TCPAddr); ok && target.reach == Anywhere {
			onward = c.reachOf(server.AddrPort())
		}
	}})
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.url.String(), nil)
	if err != nil {
		return nil, RemoteOnly, err
	}
	request.Header = header.Clone()
	if user := target.url.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	response, err := c.transport(target.reach).RoundTrip(request)
	return response, onward, err
}

func plainRequestError(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if dial, ok := errors.AsType[*net.OpError](err); ok && errors.Is(err, errOutOfReach) {
		return dial.Err
	}
	if errors.Is(err, io.EOF) {
		return errHungUp // io.EOF itself would pass for the end of the resource
	}
	return withoutURL(err)
}

func rangeFrom(offset int64, validator string) http.Header {
	header := http.Header{"Range": {fmt.Sprintf("bytes=%d-", offset)}}
	if validator != "" {
		header.Set("If-Range", validator)
	}
	return header
}
