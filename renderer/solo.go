package renderer

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// solo is a speaker as the one member of its own ensemble, for playing a URL with no source.
type solo struct {
	speaker   *Speaker
	reference clock.Reference
}

func (s solo) Name() string                    { return s.speaker.Name() }
func (s solo) OpenTimeout() time.Duration      { return zone.DefaultOpenTimeout }
func (s solo) Online() bool                    { return true }
func (s solo) FeedSettings() zone.FeedSettings { return zone.FeedSettings{} }

func (s solo) Open(ctx context.Context, request zone.OpenRequest) (zone.Feed, error) {
	l, err := s.speaker.deck.lend(ctx, s.reference.ID, request)
	if err != nil {
		return nil, err
	}
	return soloFeed{l, s.reference}, nil
}

// soloFeed goes straight into the buffer that RTP otherwise fills.
type soloFeed struct {
	*lease
	reference clock.Reference
}

func (f soloFeed) StreamParams() zone.StreamParams { return f.terms() }

func (f soloFeed) Line() (drift.Line[clock.Ref], error) {
	t, _ := f.run.state()
	return drift.OnReference(t.line, f.reference.Model()), context.Cause(f.lease)
}

func (f soloFeed) Send(first clock.Frame, samples []float32) {
	f.write(func() { f.run.buffer.Push(first, samples) })
}

// Close does not wait, as the deck may be draining its card for another.
func (f soloFeed) Close() { go f.release() }
