package output

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// Member makes the output a member of a zone in this process, whose clock is reference. That is how a
// speaker plays a URL by itself, with no source.
func (a *Arbiter) Member(name func() string, reference clock.Reference) zone.Member {
	return &localMember{arbiter: a, name: name, reference: reference}
}

type localMember struct {
	arbiter   *Arbiter
	name      func() string
	reference clock.Reference
}

func (m *localMember) Name() string                    { return m.name() }
func (m *localMember) OpenTimeout() time.Duration      { return zone.DefaultOpenTimeout }
func (m *localMember) Online() bool                    { return true }
func (m *localMember) FeedSettings() zone.FeedSettings { return zone.FeedSettings{} }

func (m *localMember) Open(ctx context.Context, request zone.OpenRequest) (zone.Feed, error) {
	lease, err := m.arbiter.Acquire(ctx, m.reference.ID, request)
	if err != nil {
		return nil, err
	}
	return localFeed{lease, m.reference}, nil
}

// localFeed writes straight into the jitter buffer that RTP packets otherwise fill.
type localFeed struct {
	lease     *Lease
	reference clock.Reference
}

func (f localFeed) StreamParams() zone.StreamParams { return f.lease.StreamParams() }

func (f localFeed) Line() (drift.Line[clock.Ref], error) {
	return drift.OnReference(f.lease.State().Line, f.reference.Model()), context.Cause(f.lease)
}

func (f localFeed) Send(first clock.Frame, samples []float32) { f.lease.Push(first, samples) }

// Close releases the lease in the background. A Feed's methods must not block, and the arbiter may be
// waiting for the card to drain for another feed.
func (f localFeed) Close() { go f.lease.Release() }
