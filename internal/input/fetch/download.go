package fetch

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
)

// Request asks for a resource that is small enough to hold in memory.
type Request struct {
	URL   *url.URL // as Resolve returns it
	Scope Scope
	Range Range
	Limit int64 // the most bytes to accept
}

// Range is a part of a resource, in bytes. The zero value is all of it.
type Range struct{ Offset, Length int64 }

// Document is what a Request has brought.
type Document struct {
	Data  []byte
	URL   *url.URL // after redirects
	Scope Scope    // as in Resource
}

// Download fetches something that the resource has named, with any cookies that its server has set. It makes one
// attempt. It may be called after the Body has been closed.
func (r *Resource) Download(ctx context.Context, request Request) (Document, error) {
	document, err := r.body.client.download(ctx, request)
	if err != nil {
		return Document{}, fmt.Errorf("fetching from %s: %w", request.URL.Host, err)
	}
	return document, nil
}

func (c *client) download(ctx context.Context, request Request) (Document, error) {
	if err := checkURL(request.URL); err != nil {
		return Document{}, err
	}
	part := request.Range
	header := http.Header{}
	if part.Length > 0 {
		header.Set("Range", fmt.Sprintf("bytes=%d-%d", part.Offset, part.Offset+part.Length-1))
	}
	conn, err := c.get(ctx, location{request.URL, request.Scope}, header)
	if err != nil {
		return Document{}, err
	}
	defer conn.close()
	if conn.offset > part.Offset {
		return Document{}, errWrongRange
	}
	size := conn.version.size
	var body io.Reader = readerFunc(func(p []byte) (int, error) { return conn.read(p, c.timeouts.stall) })
	if part.Length > 0 {
		size = part.Length
		// A server that ignores ranges sends it all. If that ends early, the check of the length reports it.
		_, _ = io.CopyN(io.Discard, body, part.Offset-conn.offset)
		body = io.LimitReader(body, part.Length)
	}
	data, err := readLimited(body, size, request.Limit)
	if err == nil && int64(len(data)) < part.Length {
		err = errHungUp
	}
	return Document{Data: data, URL: new(*conn.final.url), Scope: conn.nextScope}, err
}

// readLimited reads a body whose size is negative if it is not known.
func readLimited(body io.Reader, size, limit int64) ([]byte, error) {
	tooLarge := fmt.Errorf("the server's answer is larger than %d kB", limit>>10)
	if size > limit {
		return nil, tooLarge
	}
	data := bytes.NewBuffer(make([]byte, 0, max(size, 0)+bytes.MinRead))
	n, err := data.ReadFrom(io.LimitReader(body, limit+1))
	if n > limit {
		return nil, tooLarge
	}
	return data.Bytes(), err
}

type readerFunc func(p []byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
