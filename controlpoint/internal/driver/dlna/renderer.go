// Package dlna is the driver for third-party UPnP MediaRenderers. It has a renderer fetch a never-ending
// HTTP stream, and polls its position to estimate the line: the linear fit of frame number to the time at
// which that frame is heard. The zone resamples the stream to that line, which keeps the renderer in sync.
//
// A Renderer drives one device. For each start, an opener tries stream formats until one plays. The result
// is a session, which monitors the device until the stream ends. Zones send audio to it through a feed.
package dlna

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/httpstream"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// A zone delays its start for a renderer as long as that makes progress. These are the limits, counted from
// the start of Open, for it to answer at all, to fetch its stream, and to play. A renderer that was slower
// last time gets up to maxOpenTimeout. One that misses its limit joins the music when it can.
const (
	waitToAnswer   = 2 * time.Second
	waitToFetch    = 6 * time.Second
	waitToPlay     = 15 * time.Second
	maxOpenTimeout = 40 * time.Second
)

// Source is what a renderer needs of the source.
type Source struct {
	Streams *httpstream.Server
	Port    int // the HTTP port on which Streams is served
	Now     func() clock.Ref
	Log     *slog.Logger
}

// These are saved between runs, so the settings package defines them.
type (
	// StreamFormat is the format in which a renderer is served.
	StreamFormat = settings.StreamFormat
	// Learnt is what the driver has found out about a renderer by playing to it.
	Learnt = settings.Learnt
)

// Device is a renderer's present description and settings.
type Device struct {
	*upnp.Remote
	Family                 []*upnp.Remote // all the devices of its description, the root first
	Transport, Connections Service        // AVTransport and ConnectionManager; nil if it has none
	Pinned                 StreamFormat   // the format that the user has chosen
	Learnt                 Learnt
}

// Service performs the actions of one of a device's services.
type Service interface {
	Call(ctx context.Context, action string, nameValues ...string) (upnp.Args, error)
}

// ServiceOf returns one of a device's services, or nil if it has no such service.
func ServiceOf(device *upnp.Remote, kind scpd.Service) Service {
	if service := device.Service(string(kind)); service != nil {
		return service
	}
	return nil
}

// Renderer drives one device.
type Renderer struct {
	source    Source
	remember  func(Learnt)
	callLock  semaphore       // held for each SOAP call, as many devices handle only one at a time
	openLock  semaphore       // held for each Open
	ctx       context.Context // ends at Close
	cancel    context.CancelFunc
	sessions  sync.WaitGroup
	endMargin int64 // statedEndMargin, except in tests

	mu             sync.Mutex
	session        *session // the latest; it may have ended
	openTimeout    time.Duration
	lastOpenFailed bool
	strikes        map[StreamFormat]int // failures soon after a start
}

// New returns a Renderer, which sends nothing until it is asked to. It calls remember whenever it has
// learnt something.
func New(source Source, remember func(Learnt)) *Renderer {
	r := &Renderer{
		source:      source,
		remember:    remember,
		callLock:    make(semaphore, 1),
		openLock:    make(semaphore, 1),
		endMargin:   statedEndMargin,
		openTimeout: waitToAnswer,
		strikes:     map[StreamFormat]int{},
	}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	return r
}

// Close ends any stream. It returns once the device has been told to stop, or that has timed out.
func (r *Renderer) Close() {
	r.cancel()
	r.openLock <- struct{}{} // waits for an Open in progress
	defer r.openLock.release()
	r.sessions.Wait()
}

// OpenTimeout is how long the zone's other speakers should wait for the Open in progress. It grows as
// the renderer makes progress.
func (r *Renderer) OpenTimeout() time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.openTimeout
}

// extendOpenTimeout raises OpenTimeout to at least timeout, and to 1.5 times what the last start took.
// It does nothing if the last Open failed, so that a broken renderer delays the others only once.
func (r *Renderer) extendOpenTimeout(timeout time.Duration, device Device) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.lastOpenFailed {
		r.openTimeout = max(r.openTimeout, timeout, min(device.Learnt.Opening*3/2, maxOpenTimeout))
	}
}

// Open starts an audio feed. If a stream is still running, the feed takes it over, with all that is known
// of its timing.
func (r *Renderer) Open(ctx context.Context, device Device, request zone.OpenRequest) (zone.Feed, error) {
	_, f, err := r.start(ctx, &opener{Renderer: r, device: device, request: request})
	return f, err
}

// start returns a running session and, unless it is for video, a feed on it.
func (r *Renderer) start(ctx context.Context, o *opener) (*session, zone.Feed, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(r.ctx, cancel)()
	if err := r.openLock.acquire(ctx); err != nil {
		return nil, nil, err
	}
	defer r.openLock.release()
	if s := r.currentSession(); s != nil {
		if f, err := s.handOver(o); f != nil || err != nil {
			return s, f, err
		}
		<-s.done
	}
	s, err := o.open(ctx)
	r.mu.Lock()
	r.session = s
	r.openTimeout = waitToAnswer
	notItsFault := ctx.Err() != nil || errors.Is(err, zone.ErrTaken) || isInputError(err)
	if !notItsFault {
		r.lastOpenFailed = err != nil
	}
	r.mu.Unlock()
	if err != nil {
		return nil, nil, err
	}
	f := s.commit()
	r.sessions.Go(s.run)
	return s, f, nil
}

func (r *Renderer) currentSession() *session {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.session
}

// Report is the state of a running stream.
type Report struct {
	StreamFormat
	// Measured is false if the renderer gives no usable position, so that it plays open loop.
	Measured bool
	// PPM is the renderer's drift. It is nil until that is known to 20 ppm.
	PPM *float64
	// SyncError is how much later the renderer plays, by the latest estimate, than the zone assumes.
	SyncError time.Duration
	// Uncertainty is that of the estimate.
	Uncertainty time.Duration
}

// Report describes the running stream. It returns false if there is none.
func (r *Renderer) Report() (Report, bool) {
	if s := r.currentSession(); s != nil && s.ctx.Err() == nil {
		return s.report(), true
	}
	return Report{}, false
}

// Vanished tells the Renderer that its device no longer answers. That ends the stream, unless the device
// is still fetching it.
func (r *Renderer) Vanished() {
	if s := r.currentSession(); s != nil && s.stream.FetchState().Since == 0 {
		s.end(errVanished)
	}
}

// Call performs a SOAP action, after waiting for any other call to the device to finish.
func (r *Renderer) Call(ctx context.Context, service Service, action string, nameValues ...string) (upnp.Args, error) {
	if err := r.callLock.acquire(ctx); err != nil {
		return nil, fmt.Errorf("%s: %w", action, err)
	}
	defer r.callLock.release()
	return service.Call(ctx, action, nameValues...)
}

// semaphore, with a capacity of one, is a mutex for which the wait can be cancelled.
type semaphore chan struct{}

func (s semaphore) acquire(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s semaphore) release() { <-s }
