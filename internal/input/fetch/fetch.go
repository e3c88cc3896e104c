// Package fetch is the HTTP client for audio. It reads a URL like a file: it seeks with range requests, and
// resumes after a broken connection. It also speaks ICY (SHOUTcast and Icecast), and keeps a URL from another
// host away from this host's private addresses (see Scope).
package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"time"
)

// Resource is an open URL.
type Resource struct {
	// Body is also an io.Seeker exactly when the server honours ranges and gives a length. One goroutine at a
	// time may read and seek, and any may close it.
	Body io.ReadCloser
	MIME string   // the Content-Type as it was sent, with any parameters
	URL  *url.URL // after redirects
	// Scope applies to any URL in the body. It is RemoteOnly once any response has come from another host.
	Scope Scope
	// OpenEnded is set if the server gave no length, as it does for a station and for a track that it is still making.
	OpenEnded bool
	// MarksEnd is set if the server can end the Body in a way that a lost connection would not, as chunks let it.
	MarksEnd bool
	// Title is set if the server speaks ICY. It gives the title of what has just been read, or "".
	Title func() string
	// StationName is the server's icy-name. Some send one with every track.
	StationName string

	ctx  context.Context
	body *body
}

// Peek returns the first n bytes of the Body, at most 16 KiB. Call it before reading the Body.
func (r *Resource) Peek(n int) ([]byte, error) { return r.body.peek(n) }

// Open requests an http or https URL, and refuses any other scheme. ctx must last as long as the Body is read:
// cancelling it unblocks reads.
func Open(ctx context.Context, rawURL string, scope Scope) (*Resource, error) {
	return newClient(defaultTimeouts).open(ctx, rawURL, scope)
}

func (c *client) open(ctx context.Context, rawURL string, scope Scope) (*Resource, error) {
	target, err := Parse(rawURL)
	if err != nil {
		return nil, err
	}
	if err := checkURL(target); err != nil {
		return nil, err
	}
	began := time.Now()
	resource, err := c.openAt(ctx, location{target, scope})
	c.headerTimeout = c.timeouts.header + time.Since(began)
	return resource, err
}

func (c *client) currentTitle() string {
	if title := c.title.Load(); title != nil {
		return *title
	}
	return ""
}

func (c *client) openAt(ctx context.Context, target location) (*Resource, error) {
	reading, cancel := context.WithCancelCause(ctx)
	conn, err := c.getFirst(reading, target)
	if err != nil {
		cancel(err)
		return nil, fmt.Errorf("fetching from %s: %w", target.url.Host, err)
	}
	b := &body{
		ctx: reading, cancel: cancel, client: c, requested: target, final: conn.final,
		version: conn.version, ranges: conn.ranges, conn: conn, end: math.MaxInt64, startTimeout: c.headerTimeout,
	}
	resource := &Resource{
		Body: b, MIME: conn.mime, URL: new(*conn.final.url), Scope: conn.nextScope,
		OpenEnded: conn.openEnded, MarksEnd: conn.marksEnd, StationName: conn.icy.name, ctx: ctx, body: b,
	}
	if b.hasLength() {
		b.end = b.version.size
	}
	if b.ranges && b.hasLength() {
		resource.Body = seekableBody{b}
	}
	if conn.icy.present {
		resource.Title = c.currentTitle
	}
	return resource, nil
}

// getFirst makes the first request. It asks for a range, as only the response to that shows for sure whether
// the server honours ranges.
func (c *client) getFirst(ctx context.Context, target location) (*connection, error) {
	conn, err := c.get(ctx, target, rangeFrom(0, ""))
	// Live streams and empty files may refuse any range.
	if status, ok := errors.AsType[statusError](err); ok && status.mayRefuseRange() {
		conn, err = c.get(ctx, target, http.Header{})
	}
	if err == nil && conn.offset != 0 {
		conn.close()
		return nil, errWrongRange
	}
	return conn, err
}
