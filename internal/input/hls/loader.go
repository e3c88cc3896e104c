package hls

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/input/fetch"
)

const (
	// The most bytes that are fetched. Ten seconds of video at 25 Mbit/s fit in a segment.
	maxListSize    = 8 << 20
	maxSegmentSize = 32 << 20
	maxInitSize    = 1 << 20
	maxKeySize     = 1 << 10
	// fetchTimeout bounds each fetch. That of a segment may take twice the segment's duration more.
	fetchTimeout = 20 * time.Second
)

var (
	errNotHLS  = errors.New("the server's answer is not an HLS playlist")
	errTooSlow = errors.New("the server is too slow")
)

// location is a URL with the scope of whoever named it.
type location struct {
	url   *url.URL
	scope fetch.Scope
}

// resolve returns where a URI leads that the playlist at l names.
func (l location) resolve(uri string) (location, error) {
	target, err := fetch.Resolve(l.url, uri)
	return location{target, l.scope}, err
}

// downloadFunc is fetch.Download, except in tests.
type downloadFunc func(context.Context, fetch.Request) (fetch.Document, error)

// loader fetches playlists and segments. It keeps the latest key and initialization section, which many segments share.
type loader struct {
	download  downloadFunc
	key, init cached
}

type cached struct {
	url  string
	part fetch.Range
	data []byte
}

func (l *loader) get(
	ctx context.Context, from location, part fetch.Range, limit int64, timeout time.Duration,
) (fetch.Document, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, errTooSlow)
	defer cancel()
	return l.download(ctx, fetch.Request{URL: from.url, Scope: from.scope, Range: part, Limit: limit})
}

// playlist fetches a playlist of either kind.
func (l *loader) playlist(ctx context.Context, from location) (fetch.Document, error) {
	document, err := l.get(ctx, from, fetch.Range{}, maxListSize, fetchTimeout)
	if err == nil && !playlist.IsHLS(document.Data) {
		err = errNotHLS
	}
	return document, err
}

// segment fetches and decrypts a segment of the list at base, and its initialization section if it has one.
func (l *loader) segment(ctx context.Context, base location, s segment) (init, data []byte, err error) {
	if s.key != nil && s.key.refusal != "" {
		return nil, nil, s.key.refusal
	}
	if s.init != nil {
		if init, err = l.shared(ctx, &l.init, base, *s.init, maxInitSize); err != nil {
			return nil, nil, fmt.Errorf("the initialization section: %w", err)
		}
	}
	data, err = l.resource(ctx, base, s.resource, s.sequence, maxSegmentSize, fetchTimeout+2*s.duration)
	return init, data, err
}

// shared returns a resource from a cache, which it fills if that holds another.
func (l *loader) shared(ctx context.Context, cache *cached, base location, r resource, limit int64) ([]byte, error) {
	from, err := base.resolve(r.uri)
	if err != nil {
		return nil, err
	}
	if cache.url != from.url.String() || cache.part != r.part {
		data, err := l.resource(ctx, base, r, 0, limit, fetchTimeout)
		if err != nil {
			return nil, err
		}
		*cache = cached{from.url.String(), r.part, data}
	}
	return cache.data, nil
}

func (l *loader) resource(
	ctx context.Context, base location, r resource, sequence, limit int64, timeout time.Duration,
) ([]byte, error) {
	from, err := base.resolve(r.uri)
	if err != nil {
		return nil, err
	}
	document, err := l.get(ctx, from, r.part, limit, timeout)
	// Some servers list an initialization section after a key, and yet leave it clear.
	if err != nil || r.key == nil || isMP4(document.Data) {
		return document.Data, err
	}
	if r.key.refusal != "" {
		return nil, r.key.refusal
	}
	secret, err := l.shared(ctx, &l.key, base, resource{uri: r.key.uri}, maxKeySize)
	if err != nil {
		return nil, fmt.Errorf("the key: %w", err)
	}
	return r.key.decrypt(document.Data, secret, sequence)
}

// forget empties the caches, in case what is at their URLs has changed.
func (l *loader) forget() {
	l.key = cached{}
	l.init = cached{}
}
