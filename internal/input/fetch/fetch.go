// Package fetch reads a URL as if it were a file: it seeks where the server allows, and outlasts
// broken connections.
package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

// Resource is an open URL.
type Resource struct {
	// Body is also an io.Seeker exactly when the server does ranges and gives a length. One goroutine
	// at a time may read and seek, and any may close it.
	Body io.ReadCloser
	MIME string   // the Content-Type as it was sent, with any parameters
	URL  *url.URL // after redirects
	// Scope is that of any URL in the body: Outside once anything has come from another host.
	Scope Scope
	// Title is set if the server speaks ICY. It gives the current title, or else the station's name.
	Title func() string
	// Station is set for internet radio, whose Body ends with each connection.
	Station *Station

	ctx  context.Context
	body *body
}

// Peek gives up to 16 KiB from the start of the Body, before any of it has been read.
func (r *Resource) Peek(n int) ([]byte, error) { return r.body.peek(n) }

// Open gets an http or https URL, and never any other. The context lasts for the whole of the
// reading: cancelling it unblocks reads.
func Open(ctx context.Context, rawURL string, reach Scope) (*Resource, error) {
	return newClient(defaultPatience).open(ctx, rawURL, reach)
}

func (c *client) open(ctx context.Context, rawURL string, reach Scope) (*Resource, error) {
	target, err := Parse(rawURL)
	if err != nil {
		return nil, err
	}
	if err := checkURL(target); err != nil {
		return nil, err
	}
	return c.openAt(ctx, place{target, reach})
}

func (c *client) openAt(ctx context.Context, target place) (*Resource, error) {
	reading, cancel := context.WithCancelCause(ctx)
	conn, err := c.getFirst(reading, target)
	if err != nil {
		cancel(err)
		return nil, fmt.Errorf("fetching from %s: %w", target.url.Host, err)
	}
	b := &body{
		ctx: reading, cancel: cancel, client: c, asked: target, found: conn.found,
		version: conn.version, ranges: conn.ranges, radio: conn.radio, conn: conn,
	}
	resource := &Resource{Body: b, MIME: conn.mime, URL: new(*conn.found.url), Scope: conn.onward, ctx: ctx, body: b}
	if b.ranges && b.finite() {
		resource.Body = seekableBody{b}
	}
	if icy := conn.icy; icy.present {
		resource.Title = func() string {
			if title := c.title.Load(); title != nil && *title != "" {
				return *title
			}
			return icy.name
		}
	}
	if b.radio {
		resource.Station = &Station{ctx: ctx, client: c, asked: target, joined: time.Now()}
	}
	return resource, nil
}

// getFirst asks for a range, as only the answer to that shows for sure that the server does ranges.
func (c *client) getFirst(ctx context.Context, target place) (*connection, error) {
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
