package fetch

import (
	"context"
	"errors"
	"fmt"
	"time"
)

var errOffAir = errors.New("the station is off the air")

// Station reconnects to a stream that may be live. Each connection is a new Resource, and is not spliced onto
// the last: the stream starts again with its headers, or in mid-frame, which needs a new decoder.
type Station struct {
	ctx         context.Context
	client      *client
	requested   location
	connectedAt time.Time
	failures    int // since the station last played steadily
}

// Station returns the means to connect again to a resource that is OpenEnded, and nil for any other.
func (r *Resource) Station() *Station {
	if !r.OpenEnded {
		return nil
	}
	return &Station{ctx: r.ctx, client: r.body.client, requested: r.body.requested, connectedAt: time.Now()}
}

// ExpectLive makes the Body of an OpenEnded resource end with its connection. Otherwise a break is first met by asking
// for the same bytes again, which a live stream does not have. Call it before reading the Body.
func (r *Resource) ExpectLive() { r.body.live = r.OpenEnded }

// Reconnect connects again, with backoff, after the stream has ended with cause. The new Resource is expected to be
// live. It gives up after about a minute, with an error that names the latest cause.
func (s *Station) Reconnect(cause error) (*Resource, error) {
	return s.reconnect(cause, s.client.timeouts.reconnects)
}

// ReconnectBriefly is Reconnect for a stream that may simply have ended. It gives up within about a second.
func (s *Station) ReconnectBriefly(cause error) (*Resource, error) {
	return s.reconnect(cause, s.client.timeouts.briefReconnects)
}

func (s *Station) reconnect(cause error, attempts int) (*Resource, error) {
	timeouts := s.client.timeouts
	if time.Since(s.connectedAt) > timeouts.steady {
		s.failures = 0
	}
	for s.failures < attempts && !errors.Is(cause, errOutOfScope) {
		timeouts.wait(s.ctx, s.failures)
		s.failures++
		if s.ctx.Err() != nil {
			return nil, context.Cause(s.ctx)
		}
		// Retry after any status: Icecast answers 404 while its own source is away.
		resource, err := s.client.openAt(s.ctx, s.requested)
		if err == nil && resource.OpenEnded {
			s.connectedAt = time.Now()
			resource.ExpectLive()
			return resource, nil
		}
		cause = err
		if err == nil {
			resource.Body.Close()
			cause = errOffAir
		}
	}
	// Not wrapped: the cause may be io.EOF, which would pass for a clean end.
	return nil, fmt.Errorf("lost the station and could not get it back: %s", cause.Error())
}
