package dlna

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/httpstream"
)

// Error codes of AVTransport:1.
const (
	faultTransition  = 701
	faultLocked      = 705
	faultUnavailable = 716
)

const (
	maxRepeats  = 2 // of a sequence that went unheeded
	lockedPause = 500 * time.Millisecond
)

var errSilent = errors.New("it does not answer")

// setback is a failed attempt that another may get past.
type setback struct {
	error
	then remedy
}

func (s setback) Unwrap() error { return s.error }

type remedy int

const (
	repeat remedy = iota
	nextFraming
	nextCodec
)

// opener gets a renderer to play one of our streams.
type opener struct {
	*Renderer
	device    Device
	request   zone.OpenRequest
	relay     *video.Relay // nil for sound
	transport transport
	origin    string    // of the streams' URLs
	refresh   clock.Ref // of its position's cache, if that has been found
	touched   bool      // the renderer has been given a URI
}

func (o *opener) open(ctx context.Context) (s *session, err error) {
	if err := o.prepare(ctx); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil && o.touched && !errors.Is(err, zone.ErrTaken) {
			o.transport.part()
		}
	}()
	specs := slices.DeleteFunc(o.candidates(ctx), o.rejected)
	var first error
	var tried []string
	for repeats := 0; len(specs) > 0; {
		spec := specs[0]
		if s, err = o.attempt(ctx, spec, repeats > 0); err == nil || ctx.Err() != nil {
			return s, err
		}
		back, passable := errors.AsType[setback](err)
		if repeats++; !passable || (back.then == repeat && repeats > maxRepeats) {
			return nil, hopeless(err)
		}
		o.source.Log.Debug("a stream did not play", "renderer", o.device.Name, "format", spec.Codec, "framing", spec.Framing, "cause", err)
		if back.then != repeat {
			first, repeats, tried = cmp.Or(first, err), 0, append(tried, string(spec.Codec))
			specs = slices.DeleteFunc(specs, func(other encode.Spec) bool {
				return other == spec || (back.then == nextCodec && other.Codec == spec.Codec && other.Type == spec.Type && other.Profile == spec.Profile)
			})
		}
	}
	o.forgive()
	return nil, zone.PermanentError{Cause: o.nothingPlays(slices.Compact(slices.Sorted(slices.Values(tried))), first)}
}

func (o *opener) candidates(ctx context.Context) []encode.Spec {
	if o.relay != nil {
		return videoCandidates(o.sink(ctx), o.device.Pinned, o.device.Memory.Worked)
	}
	return candidates(o.sink(ctx), o.request.Format.Rate, o.device.Pinned, o.device.Memory.Worked)
}

func hopeless(err error) error {
	if errors.Is(err, zone.ErrTaken) || errors.Is(err, errSilent) || errors.Is(err, video.ErrDiscontinuity) {
		return err
	}
	return zone.PermanentError{Cause: err}
}

func (o *opener) nothingPlays(tried []string, first error) error {
	way := "see docs/other-renderers.md"
	switch {
	case o.device.Pinned != Choice{}:
		way = "let the source choose, with `driftless set SPEAKER --format auto --framing auto`"
	case o.relay == nil && !encode.MP3.Available():
		way = "it may need MP3, for which the source needs ffmpeg installed"
	}
	if first == nil {
		return fmt.Errorf("it plays every format at the wrong speed or not for long: %s", way)
	}
	return fmt.Errorf("it plays none of %s (%w): %s", strings.Join(tried, ", "), first, way)
}

// prepare finds out, by reading alone, whether and how the renderer can be played to.
func (o *opener) prepare(ctx context.Context) error {
	o.transport = transport{o.Renderer, o.device.Transport}
	if o.transport.service == nil {
		return hopeless(errors.New("it has no AVTransport service, so nothing can be played to it"))
	}
	local, err := lan.LocalAddrFor(netip.AddrPortFrom(o.device.Addr, 9).String())
	if err != nil {
		return err
	}
	o.origin = fmt.Sprintf("http://%s:%d", local, o.source.Port)
	if err := CheckZone(ctx, o.device.Family); err != nil {
		return hopeless(err)
	}
	s, err := o.transport.state(ctx, commandTimeout)
	if unanswered(err) {
		return o.noAnswer()
	}
	if !o.request.Claim && (s.busy() || s.paused()) && !strings.Contains(o.transport.uri(ctx, commandTimeout), o.origin+httpstream.PathPrefix) {
		return zone.ErrTaken
	}
	o.progress(waitToFetch, o.device)
	return nil
}

func (o *opener) noAnswer() error {
	return fmt.Errorf("%w at %s: check that it is on and connected", errSilent, o.device.Addr)
}

// sink is empty if the renderer does not say what it plays.
func (o *opener) sink(ctx context.Context) string {
	if o.device.Connections == nil {
		return ""
	}
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	reply, _ := o.Call(ctx, o.device.Connections, "GetProtocolInfo")
	return reply["Sink"]
}
