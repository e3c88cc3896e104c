package fetch

import (
	"context"
	"crypto/rand"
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
	maxRedirects  = 20 // as in browsers
	maxHeaderSize = 256 << 10
)

var errNoAnswer = errors.New("the server did not answer in time")

// client makes all the requests for one URL.
type client struct {
	timeouts      timeouts
	check         func(Scope, netip.AddrPort) error // Scope.check, except in tests
	scopeOf       func(server netip.AddrPort) Scope // ScopeOf, except in tests
	tls           *tls.Config                       // nil for the system's roots
	title         atomic.Pointer[string]            // the latest ICY stream title
	cookies       http.CookieJar                    // some servers set a cookie as they redirect, and then demand it
	headerTimeout time.Duration                     // from the start of a request, through any redirects
}

// location is a URL with the scope of whoever named it.
type location struct {
	url   *url.URL
	scope Scope
}

func newClient(timeouts timeouts) *client {
	return &client{
		cookies:       newBoundedJar(),
		headerTimeout: timeouts.answer,
		timeouts:      timeouts,
		check:         Scope.check,
		scopeOf:       func(server netip.AddrPort) Scope { return ScopeOf(server.Addr()) },
	}
}

// get makes a GET request, follows redirects, and returns the response ready to be read.
func (c *client) get(ctx context.Context, target location, header http.Header) (conn *connection, err error) {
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

	timer := time.AfterFunc(c.headerTimeout, func() { cancel(errNoAnswer) })
	response, final, nextScope, err := c.follow(ctx, target, header)
	timer.Stop()
	if err != nil {
		return nil, plainRequestError(ctx, err)
	}
	context.AfterFunc(ctx, func() { _ = response.Body.Close() }) // nothing is lost if this fails
	info, err := parseResponse(response)
	if err != nil {
		return nil, err
	}
	conn = &connection{responseInfo: info, final: final, nextScope: nextScope, ctx: ctx, cancel: cancel}
	conn.raw.Reader = response.Body
	conn.body = &conn.raw
	if info.coding != "" {
		conn.body = &decompressor{coding: info.coding, compressed: conn.body}
	}
	if n := info.icy.interval; n > 0 {
		onTitle := func(title string) { c.title.Store(&title) }
		conn.body = &icyReader{stream: conn.body, interval: n, left: n, onTitle: onTitle}
	}
	return conn, nil
}

// follow makes a request and follows its redirects. That is not left to net/http, as each redirect may narrow
// the scope, and its Location may need the lenient Parse.
func (c *client) follow(
	ctx context.Context, target location, header http.Header,
) (_ *http.Response, final location, nextScope Scope, _ error) {
	for range maxRedirects + 1 {
		response, nextScope, err := c.authenticate(ctx, target, header)
		if err != nil {
			return nil, target, RemoteOnly, err
		}
		redirect := response.Header.Get("Location")
		if response.StatusCode/100 != 3 || redirect == "" {
			return response, target, nextScope, nil
		}
		response.Body.Close()
		next, err := Resolve(target.url, redirect)
		if err != nil {
			return nil, target, RemoteOnly, err
		}
		target = location{next, nextScope}
	}
	return nil, target, RemoteOnly, fmt.Errorf("more than %d redirects", maxRedirects)
}

// authenticate makes a request with any credentials that its URL has. They go as Basic, and then as Digest if the
// server demands that.
func (c *client) authenticate(ctx context.Context, target location, header http.Header) (*http.Response, Scope, error) {
	user := target.url.User
	if user == nil {
		return c.roundTrip(ctx, target, header)
	}
	header = header.Clone()
	password, _ := user.Password()
	(&http.Request{Header: header}).SetBasicAuth(user.Username(), password)
	response, nextScope, err := c.roundTrip(ctx, target, header)
	if err != nil || response.StatusCode != http.StatusUnauthorized {
		return response, nextScope, err
	}
	digest := digestAuthorization(response.Header.Values("WWW-Authenticate"), target.url, rand.Text())
	if digest == "" {
		return response, nextScope, nil
	}
	response.Body.Close()
	header.Set("Authorization", digest)
	return c.roundTrip(ctx, target, header)
}

// roundTrip makes one request. It also returns the scope for any URL that the response names.
func (c *client) roundTrip(ctx context.Context, target location, header http.Header) (*http.Response, Scope, error) {
	nextScope := RemoteOnly
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) {
		if server, ok := got.Conn.RemoteAddr().(*net.TCPAddr); ok && target.scope == Anywhere {
			nextScope = c.scopeOf(server.AddrPort())
		}
	}})
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.url.String(), nil)
	if err != nil {
		return nil, RemoteOnly, err
	}
	request.Header = header.Clone()
	for _, cookie := range c.cookies.Cookies(target.url) {
		request.AddCookie(cookie)
	}
	response, err := c.transport(target.scope).RoundTrip(request)
	if err == nil {
		c.cookies.SetCookies(target.url, response.Cookies())
	}
	return response, nextScope, err
}

// plainRequestError reduces a failed request's error to the cause that a user needs.
func plainRequestError(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if dial, ok := errors.AsType[*net.OpError](err); ok && errors.Is(err, errOutOfScope) {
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
