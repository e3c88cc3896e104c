// Package dlna keeps another maker's MediaRenderer in sync. It has the renderer pull an endless
// stream, and polls its position to learn when each frame is heard.
package dlna

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/polled"
	"github.com/driftless/driftless/internal/transport/httpstream"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// A start waits for a renderer for as long as it makes progress: so long for it to answer at all, to
// fetch its stream, and to be playing. After that it joins when it can.
const (
	waitToAnswer = 2 * time.Second
	waitToFetch  = 6 * time.Second
	waitToPlay   = 15 * time.Second
	longestWait  = 40 * time.Second
)

// Source is what a renderer needs of the source.
type Source struct {
	Streams *httpstream.Server
	Port    int // on which they are served
	Now     func() clock.Ref
	Log     *slog.Logger
}

// Choice is a way to send a stream. An empty field leaves that open.
type Choice struct {
	Codec   encode.Codec   `json:"format,omitempty"`
	Framing encode.Framing `json:"framing,omitempty"`
}

// Memory is what has been learnt of a renderer.
type Memory struct {
	Worked  Choice        `json:"worked"`
	Opening time.Duration `json:"opening_ns"` // how long it took to start that way
	polled.Calibration
}

// Device is a renderer as it is now known.
type Device struct {
	*upnp.Remote
	Family                 []*upnp.Remote // all the devices of its description, the root first
	Transport, Connections Service        // nil if it has none
	Pinned                 Choice
	Memory                 Memory
}

// Service performs the actions of one of a device's services.
type Service interface {
	Call(ctx context.Context, action string, nameValues ...string) (upnp.Args, error)
}

// ServiceOf gives nil if the device has no such service.
func ServiceOf(device *upnp.Remote, kind scpd.Service) Service {
	if service := device.Service(string(kind)); service != nil {
		return service
	}
	return nil
}

// Renderer drives one device.
type Renderer struct {
	source   Source
	remember func(Memory)
	line     chan struct{} // held for each request, as many devices take only one at a time
	opening  chan struct{} // held for each Open
	life     context.Context
	stop     context.CancelFunc
	sessions sync.WaitGroup
	margin   int64 // wearMargin, which tests cannot wait for

	mu       sync.Mutex
	session  *session
	patience time.Duration
	failed   bool           // the last start did
	strikes  map[Choice]int // failures after a start
}

// New sends nothing until it is asked to. It calls remember when it has learnt something.
func New(source Source, remember func(Memory)) *Renderer {
	r := &Renderer{
		source: source, remember: remember, line: make(chan struct{}, 1), opening: make(chan struct{}, 1),
		margin: wearMargin, patience: waitToAnswer, strikes: map[Choice]int{},
	}
	r.life, r.stop = context.WithCancel(context.Background())
	return r
}

// Close returns once the renderer has been left stopped, or has had its chance to be.
func (r *Renderer) Close() {
	r.stop()
	r.opening <- struct{}{}
	defer func() { <-r.opening }()
	r.sessions.Wait()
}

// OpenTimeout is how long the others should wait for the Open under way.
func (r *Renderer) OpenTimeout() time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.patience
}

// progress extends the patience, except for a renderer that let the others wait in vain last time.
func (r *Renderer) progress(patience time.Duration, device Device) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.failed {
		r.patience = max(r.patience, patience, min(device.Memory.Opening*3/2, longestWait))
	}
}

// Open starts a feed. A stream that is still running is taken over, with all that is known of its timing.
func (r *Renderer) Open(ctx context.Context, device Device, request zone.OpenRequest) (zone.Feed, error) {
	_, f, err := r.start(ctx, &opener{Renderer: r, device: device, request: request})
	return f, err
}

// start gives a running session, and a feed on it unless it is for a picture.
func (r *Renderer) start(ctx context.Context, o *opener) (*session, zone.Feed, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(r.life, cancel)()
	if err := acquire(ctx, r.opening); err != nil {
		return nil, nil, err
	}
	defer func() { <-r.opening }()
	if s := r.current(); s != nil {
		if f, err := s.handOver(o); f != nil || err != nil {
			return s, f, err
		}
		<-s.done
	}
	s, err := o.open(ctx)
	r.mu.Lock()
	r.session, r.patience = s, waitToAnswer
	if ctx.Err() == nil && !errors.Is(err, zone.ErrTaken) && !ofInput(err) {
		r.failed = err != nil
	}
	r.mu.Unlock()
	if err != nil {
		return nil, nil, err
	}
	f := s.adopt()
	r.sessions.Go(s.run)
	return s, f, nil
}

func (r *Renderer) current() *session {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.session
}

// Report is the state of a running stream.
type Report struct {
	Choice
	Measured    bool
	PPM         *float64 // nil until it is known to 20 ppm
	SyncError   time.Duration
	Uncertainty time.Duration
}

// Report describes the stream, if there is one.
func (r *Renderer) Report() (Report, bool) {
	if s := r.current(); s != nil && s.life.Err() == nil {
		return s.report(), true
	}
	return Report{}, false
}

// Vanished ends the stream of a device that no longer answers and has stopped fetching it.
func (r *Renderer) Vanished() {
	if s := r.current(); s != nil && s.stream.FetchState().Since == 0 {
		s.end(errVanished)
	}
}

// Call performs an action once no other is under way.
func (r *Renderer) Call(ctx context.Context, service Service, action string, nameValues ...string) (upnp.Args, error) {
	if err := acquire(ctx, r.line); err != nil {
		return nil, fmt.Errorf("%s: %w", action, err)
	}
	defer func() { <-r.line }()
	return service.Call(ctx, action, nameValues...)
}

func acquire(ctx context.Context, turn chan<- struct{}) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
