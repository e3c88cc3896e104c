package renderer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

const (
	clockPatience = 3 * time.Second
	// So many feeds are remembered, so that a repeated Open that comes late cannot open one again.
	rememberedFeeds = 16
)

// playout is the Playout service, which docs/playout.md specifies.
type playout struct {
	*upnp.Service
	host   environment
	deck   *outputArbiter
	clocks clocks
	runID  uint32
	cues   *cue.Sender
	// lastSource is the HTTP server of the source that last asked to be followed.
	lastSource atomic.Pointer[netip.AddrPort]

	mu       sync.Mutex
	current  *rtpSession
	requests []*openRequest
}

// openRequest is an Open, shared by its repeats.
type openRequest struct {
	feed   uint32
	sender netip.Addr
	open   func() (*rtpSession, error)
}

// newPlayout also offers the actions in more, which concern the speaker's settings.
func newPlayout(h environment, d *outputArbiter, more map[string]upnp.Action) *playout {
	p := &playout{host: h, deck: d, clocks: clocks{local: h.Clock}, runID: rand.Uint32()}
	more["FollowClock"], more["Open"], more["Close"], more["GetInjections"] = p.followClock, p.open, p.close, p.getInjections
	more["Cue"] = p.cue
	p.Service = av.NewService(scpd.Playout, more)
	p.Set(upnp.Args{"Injections": ""})
	return p
}

func (p *playout) follow(args *av.Arguments, source netip.Addr) (clock.ID, *ntp.Follower, error) {
	id, port := clock.ID(args.Number("ClockID", 0, math.MaxUint32)), args.Number("ClockPort", 1, math.MaxUint16)
	var httpPort int64
	if args.Optional("HTTPPort") != "" {
		httpPort = args.Number("HTTPPort", 0, math.MaxUint16)
	}
	if args.Fault != nil {
		return 0, nil, args.Fault
	}
	if httpPort != 0 {
		p.lastSource.Store(new(netip.AddrPortFrom(source, uint16(httpPort))))
	}
	follower, err := p.clocks.follow(id, netip.AddrPortFrom(source, uint16(port)), uint16(httpPort))
	return id, follower, err
}

func (p *playout) followClock(_ context.Context, call upnp.Call) (upnp.Args, error) {
	_, _, err := p.follow(av.ArgumentsOf(call), call.From)
	return upnp.Args{"RunID": av.Decimal(p.runID)}, err
}

func (p *playout) open(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	args := av.ArgumentsOf(call)
	stream := readStream(args)
	request := zone.OpenRequest{Format: stream.Format, Claim: args.Boolean("Claim"), LowLatency: args.Optional("Tight") != "" && args.Boolean("Tight")}
	openInlet := readInlet(args, stream.Transport, call)
	id, follower, err := p.follow(args, call.From)
	if err != nil {
		return nil, err
	}
	in, err := p.once(stream.SSRC, call.From, func() (*rtpSession, error) {
		in := &rtpSession{stream: stream, sender: call.From, follower: follower}
		if stream.Transport == rtp.Multicast {
			in.tuner = &multicastReceiver{in: in, local: p.host.Clock, address: call.Local, news: make(chan struct{}, 1)}
		}
		return in, p.start(ctx, in, id, openInlet, request)
	})
	if err == nil {
		err = context.Cause(in)
	}
	if errors.Is(err, zone.ErrTaken) {
		return nil, upnp.Errorf(scpd.FaultInUse, "%v", err)
	} else if err != nil {
		return nil, err
	}
	injections, ok := in.injections()
	// After a sleep at either end, the clock takes a moment to lock again.
	for end := time.Now().Add(clockPatience); !ok && time.Now().Before(end) && wake.After(in, firstReportInterval); {
		injections, ok = in.injections()
	}
	if !ok {
		in.release()
		return nil, errors.New("the source's clock has just stepped")
	}
	terms := in.terms()
	return upnp.Args{
		"Port": av.Decimal(in.inlet.port()), "ActualTransport": string(in.stream.Transport), "Injections": injections.String(),
		"ActualRate": av.Decimal(terms.Format.Rate), "ActualLayout": terms.Format.Layout.String(),
		"FirstTimestamp": av.Decimal(terms.First), "Reserve": av.Decimal(terms.MinLead.Milliseconds()), "Extras": rtp.KnownExtensions,
	}, nil
}

// once runs open for the first request of a feed, and gives its result to the repeats too.
func (p *playout) once(feed uint32, sender netip.Addr, open func() (*rtpSession, error)) (*rtpSession, error) {
	p.mu.Lock()
	i := slices.IndexFunc(p.requests, func(r *openRequest) bool { return r.feed == feed && r.sender == sender })
	if i < 0 {
		if len(p.requests) == rememberedFeeds {
			p.requests = slices.Delete(p.requests, 0, 1)
		}
		i, p.requests = len(p.requests), append(p.requests, &openRequest{feed, sender, sync.OnceValues(open)})
	}
	request := p.requests[i]
	p.mu.Unlock()
	return request.open()
}

// start waits for the clock, and only then takes the card, so that a source that cannot be followed
// disturbs nobody.
func (p *playout) start(ctx context.Context, in *rtpSession, owner clock.ID, openInlet func() (packetConn, error), request zone.OpenRequest) (err error) {
	release := in.follower.Use()
	defer func() {
		if err != nil {
			release()
		}
	}()
	patient, cancel := context.WithTimeout(ctx, clockPatience)
	defer cancel()
	if err := in.follower.Wait(patient); err != nil {
		return err
	}
	if in.inlet, err = openInlet(); err != nil {
		return err
	}
	if err := p.takeCard(ctx, in, owner, request); err != nil {
		in.inlet.close()
		return err
	}

	p.mu.Lock()
	if in.Err() == nil {
		p.current = in
	}
	p.mu.Unlock()
	go in.receive(p.host.Clock)
	go func() {
		if injections, ok := in.injections(); ok {
			p.publish(in, injections)
		}
		in.report(p.host.Clock, func(i scpd.Injections) { p.publish(in, i) })
		p.publish(in, scpd.Injections{})
		in.inlet.close()
		release()
		if cause := context.Cause(in); !errors.Is(cause, errClosed) && !errors.Is(cause, zone.ErrTaken) {
			p.host.Log.Error("playing stopped", "cause", cause)
		}
	}()
	return nil
}

func (p *playout) takeCard(ctx context.Context, in *rtpSession, owner clock.ID, request zone.OpenRequest) (err error) {
	if in.lease, err = p.deck.lend(ctx, owner, request); err != nil {
		return err
	}
	in.stream.Format = in.run.format
	if has := in.stream.Format.Rate; in.stream.Transport.Rate(has) != has {
		in.release()
		return fmt.Errorf("MPEG-TS is always 48000 Hz, and its sound card runs at %d Hz: set its --transport to rtp", has)
	}
	return nil
}

func (p *playout) publish(in *rtpSession, injections scpd.Injections) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current == in {
		p.Set(upnp.Args{"Injections": injections.String()})
	}
}

// live is the open feed, or nil.
func (p *playout) live() *rtpSession {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current == nil || p.current.Err() != nil {
		return nil
	}
	return p.current
}

func (p *playout) close(_ context.Context, call upnp.Call) (upnp.Args, error) {
	args := av.ArgumentsOf(call)
	feed := uint32(args.Number("FeedID", 1, math.MaxUint32))
	if in := p.live(); args.Fault == nil && in != nil && in.stream.SSRC == feed && in.sender == call.From {
		in.release()
	}
	return nil, args.Fault
}

func (p *playout) getInjections(context.Context, upnp.Call) (upnp.Args, error) {
	var injections scpd.Injections
	if in := p.live(); in != nil {
		if current, ok := in.injections(); ok {
			injections = current
		}
	}
	return upnp.Args{"Injections": injections.String()}, nil
}
