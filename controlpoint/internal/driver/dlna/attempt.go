package dlna

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/transport/httpstream"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// attempt has the renderer stop, take a stream and play it, and stops at the first fault, which a
// later one would only hide.
func (o *opener) attempt(ctx context.Context, spec encode.Spec, again bool) (s *session, err error) {
	began := time.Now()
	var cue *video.Cursor
	if o.relay != nil {
		if cue, err = o.relay.NewCursor(ctx); err != nil {
			return nil, err
		}
	}
	stream := o.source.Streams.OpenVideo(spec, o.source.Now, cue) // some fetch it before they answer
	defer func() {
		if err != nil {
			stream.Close()
		}
	}()
	if o.refresh != 0 {
		stream.StartOn(o.onRefresh)
	}
	if err := o.transport.stop(ctx); err != nil {
		return nil, o.noAnswer()
	}
	url := o.origin + stream.Path()
	item := scpd.Item{URL: url, Title: cmp.Or(o.request.Title, "driftless"), MIME: spec.MIME(), Features: spec.Features(), Live: cue != nil}
	o.touched = true
	if _, err := o.transport.call(ctx, commandTimeout, "SetAVTransportURI", "CurrentURI", url, "CurrentURIMetaData", item.DIDL()); failed(err) {
		return nil, o.explain(ctx, err, stream)
	}
	s = newSession(o, spec, stream, cue)
	if !again && s.foreign(o.transport.uri(ctx, queryTimeout)) {
		return nil, setback{errors.New("it kept its old track"), repeat}
	}
	s.asked = o.source.Now()
	if _, err := o.transport.call(ctx, commandTimeout, "Play", "Speed", "1"); failed(err) && !o.startedUnasked(ctx, err) {
		if code, _ := upnp.FaultOf(err); code != 0 && code != faultLocked && strings.Contains(strings.ToLower(o.device.Manufacturer), "yamaha") {
			return nil, errors.New("it refuses to play: select its SERVER input")
		}
		return nil, o.explain(ctx, err, stream)
	}
	if err := o.awaitSound(ctx, s); err != nil {
		if stream.FetchState().Fetched && s.lost(ctx, queryTimeout) {
			return nil, zone.ErrTaken
		}
		return nil, err
	}
	if o.needsRefresh() {
		if o.refresh = o.findRefresh(ctx, s); o.refresh != 0 {
			_ = o.transport.stop(ctx) // before its stream ends under it; the next attempt finds out if this fails
			return nil, setback{errors.New("it is to start again on a refresh"), repeat}
		}
	}
	s.opening = time.Since(began)
	return s, nil
}

// startedUnasked reports whether Play was refused only because the URI alone had started the renderer.
func (o *opener) startedUnasked(ctx context.Context, refusal error) bool {
	if code, _ := upnp.FaultOf(refusal); code != faultTransition {
		return false
	}
	s, _ := o.transport.state(ctx, queryTimeout)
	return s.busy()
}

// explain turns a failed command into what to do next.
func (o *opener) explain(ctx context.Context, err error, stream *httpstream.Stream) error {
	code, description := upnp.FaultOf(err)
	refusal := errors.New(strings.TrimSpace(fmt.Sprintf("it answers with error %d %s", code, label.Shorten(description))))
	switch {
	case unanswered(err):
		return o.noAnswer()
	case code == 0:
		refusal = err
	case code == faultLocked:
		wake.After(ctx, lockedPause) // the caller looks at ctx
		return setback{errors.New("it says that it is locked: stop what it plays with its own remote"), repeat}
	case code == faultUnavailable && !stream.FetchState().Asked:
		return o.unreached()
	}
	return setback{refusal, nextCodec}
}

func (o *opener) unreached() error {
	return fmt.Errorf("it could not fetch the stream: check that a firewall lets it reach %s", o.origin)
}
