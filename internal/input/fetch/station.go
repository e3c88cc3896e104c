package fetch

import (
	"context"
	"errors"
	"fmt"
	"time"
)

var errOffAir = errors.New("the station is off the air")

// Station gets a radio stream back. It gives a new resource rather than splice bytes, as the stream
// starts again with its headers and between frames, which only a new decoder can take.
type Station struct {
	ctx      context.Context
	client   *client
	asked    place
	joined   time.Time
	failures int  // since the station last played steadily
	plain    bool // it does not speak ICY
}

// AsStation treats a resource without a length as radio, whose Body ends with its connection. It
// gives nil for any other, and is to be called before the Body is read.
func (r *Resource) AsStation() *Station {
	if b := r.body; r.Station == nil && !b.finite() {
		b.radio, r.Station = true, &Station{ctx: r.ctx, client: b.client, asked: b.asked, joined: time.Now(), plain: true}
	}
	return r.Station
}

// Reconnect connects again after the stream has ended for a cause, which is in the error if it gives up.
func (s *Station) Reconnect(cause error) (*Resource, error) {
	patience := s.client.patience
	if time.Since(s.joined) > patience.steady {
		s.failures = 0
	}
	for s.failures < patience.rejoins && !errors.Is(cause, errOutOfReach) {
		patience.wait(s.ctx, s.failures)
		s.failures++
		if s.ctx.Err() != nil {
			return nil, context.Cause(s.ctx)
		}
		// Any refusal may pass: Icecast answers 404 while its own source is away.
		resource, err := s.client.openAt(s.ctx, s.asked)
		if err == nil && (resource.Station != nil || s.plain && resource.AsStation() != nil) {
			s.joined, resource.Station = time.Now(), s
			return resource, nil
		}
		if cause = err; err == nil {
			resource.Body.Close()
			cause = errOffAir
		}
	}
	// Not wrapped: the cause may be io.EOF, which would pass for a clean end.
	return nil, fmt.Errorf("lost the station and could not get it back: %s", cause.Error())
}
