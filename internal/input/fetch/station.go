package fetch

import (
	"context"
	"errors"
	"fmt"
	"time"
)

var errOffAir = errors.New("the station is off the air")

// Station reconnects to an internet radio stream. Each connection is a new Resource, and is not spliced onto
// the last: the stream starts again with its headers, or in mid-frame, which needs a new decoder.
type Station struct {
	ctx         context.Context
	client      *client
	requested   location
	connectedAt time.Time
	failures    int  // since the station last played steadily
	plain       bool // the server does not speak ICY; see AsStation
}

// AsStation treats a resource of unknown length as radio, whose Body ends with its connection. It returns nil
// for a resource with a length. Call it before reading the Body.
func (r *Resource) AsStation() *Station {
	b := r.body
	if r.Station == nil && !b.hasLength() {
		b.radio = true
		r.Station = &Station{ctx: r.ctx, client: b.client, requested: b.requested, connectedAt: time.Now(), plain: true}
	}
	return r.Station
}

// Reconnect connects again, with backoff, after the stream has ended with cause. If it gives up, its error
// names the latest cause.
func (s *Station) Reconnect(cause error) (*Resource, error) {
	timeouts := s.client.timeouts
	if time.Since(s.connectedAt) > timeouts.steady {
		s.failures = 0
	}
	for s.failures < timeouts.reconnects && !errors.Is(cause, errOutOfScope) {
		timeouts.wait(s.ctx, s.failures)
		s.failures++
		if s.ctx.Err() != nil {
			return nil, context.Cause(s.ctx)
		}
		// Retry after any status: Icecast answers 404 while its own source is away.
		resource, err := s.client.openAt(s.ctx, s.requested)
		if err == nil && (resource.Station != nil || s.plain && resource.AsStation() != nil) {
			s.connectedAt = time.Now()
			resource.Station = s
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
