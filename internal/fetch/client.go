package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"syscall"
	"time"
)

const (
	maxRedirects  = 10
	maxHeaderSize = 64 << 10
)

// patience is how long each step may take.
type patience struct {
	connect    time.Duration
	header     time.Duration // from the start of a request, through any redirects
	stall      time.Duration // without a byte, before connecting again
	finalStall time.Duration // the same for a stream that cannot be resumed
	backOff    time.Duration // before the second retry; it doubles
	retries    int           // in a row without a byte
}

var defaultPatience = patience{
	connect: 5 * time.Second, header: 15 * time.Second, stall: 8 * time.Second, finalStall: time.Minute,
	backOff: 250 * time.Millisecond, retries: 7,
}

var errNoAnswer = errors.New("the server did not answer in time")

// client belongs to one resource, so that no connection passes from one reach to another.
type client struct {
	http     *http.Client
	patience patience
}

func newClient(check func(netip.AddrPort) error, patience patience) *client {
	dialer := &net.Dialer{
		Timeout: patience.connect,
		Control: func(_, address string, _ syscall.RawConn) error {
			target, err := netip.ParseAddrPort(address)
			if err != nil {
				return err
			}
			return check(target)
		},
	}
	// There is no proxy, which would hide the address from the check.
	transport := &http.Transport{
		DialContext:            dialer.DialContext,
		TLSHandshakeTimeout:    patience.header,
		DisableCompression:     true,
		DisableKeepAlives:      true,
		MaxResponseHeaderBytes: maxHeaderSize,
	}
	return &client{&http.Client{Transport: transport, CheckRedirect: checkRedirect}, patience}
}

func checkRedirect(request *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects {
		return fmt.Errorf("more than %d redirects", maxRedirects)
	}
	request.Header.Del("Referer")
	return checkURL(request.URL)
}

func (c *client) get(ctx context.Context, target *url.URL, header http.Header) (conn *connection, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer func() {
		if err != nil {
			cancel(err)
		}
	}()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return nil, withoutURL(err)
	}
	request.Header = header
	header.Set("User-Agent", "driftless")
	header.Set("Accept-Encoding", "identity")

	timer := time.AfterFunc(c.patience.header, func() { cancel(errNoAnswer) })
	response, err := c.http.Do(request)
	timer.Stop()
	if err != nil {
		return nil, plainRequestError(ctx, err)
	}
	context.AfterFunc(ctx, func() { _ = response.Body.Close() })
	answer, err := parseAnswer(response)
	if err != nil {
		return nil, err
	}
	return &connection{answer: answer, ctx: ctx, cancel: cancel, body: response.Body}, nil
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
