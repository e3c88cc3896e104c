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
)

// Resource is an open URL.
type Resource struct {
	// Body is also an io.Seeker exactly when the server does ranges and gives a length. One goroutine
	// at a time may read and seek, and any may close it.
	Body io.ReadCloser
	MIME string   // the Content-Type as it was sent, with any parameters
	URL  *url.URL // after redirects
}

// Open gets an http or https URL, and never any other. The context lasts for the whole of the
// reading: cancelling it unblocks reads.
func Open(ctx context.Context, rawURL string, reach Reach) (*Resource, error) {
	return newClient(reach.check, defaultPatience).open(ctx, rawURL)
}

func (c *client) open(ctx context.Context, rawURL string) (*Resource, error) {
	target, err := Parse(rawURL)
	if err != nil {
		return nil, err
	}
	if err := checkURL(target); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	conn, err := c.getFirst(ctx, target)
	if err != nil {
		cancel(err)
		return nil, fmt.Errorf("fetching from %s: %w", target.Host, err)
	}
	b := &body{ctx: ctx, cancel: cancel, client: c, asked: target, found: conn.url, version: conn.version, conn: conn}
	resource := &Resource{Body: b, MIME: conn.mime, URL: new(*conn.url)}
	if conn.ranges && conn.version.size >= 0 {
		b.ranges = true
		resource.Body = seekableBody{b}
	}
	return resource, nil
}

// getFirst asks for a range, as only the answer to that shows for sure that the server does ranges.
func (c *client) getFirst(ctx context.Context, target *url.URL) (*connection, error) {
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
