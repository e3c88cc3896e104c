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

// attempt sends Stop, SetAVTransportURI and Play for one stream format, and waits for playback. It gives
// up at the first fault, because a later one would only hide the cause. isRepeat says that this format
// has just been tried. A retryError from attempt says what to try next.
func (o *opener) attempt(ctx context.Context, spec encode.Spec, isRepeat bool) (s *session, err error) {
	began := time.Now()
	var cursor *video.Cursor
	if o.relay != nil {
		cursor, err = o.relay.NewCursor(ctx)
		if err != nil {
			return nil, err
		}
	}
	// The stream must exist first, as some renderers fetch it before they answer SetAVTransportURI.
	stream := o.source.Streams.OpenVideo(spec, o.source.Now, cursor)
	defer func() {
		if err != nil {
			stream.Close()
		}
	}()
	if o.cacheRefresh != 0 {
		stream.StartOn(o.nextCacheRefresh)
	}
	if err := o.transport.stop(ctx); err != nil {
		return nil, o.noAnswerError()
	}
	if err := o.setURI(ctx, spec, stream); err != nil {
		return nil, err
	}
	s = newSession(o, spec, stream, cursor)
	// Some renderers never report our URI, so a repeat goes ahead whatever the renderer reports.
	if !isRepeat && s.isForeignURI(o.transport.uri(ctx, queryTimeout)) {
		return nil, retryError{errors.New("it kept its old track"), sameFormat}
	}
	s.playSent = o.source.Now()
	if err := o.play(ctx, stream); err != nil {
		return nil, err
	}
	if err := o.awaitPlayback(ctx, s); err != nil {
		if stream.FetchState().Fetched && s.hasForeignTrack(ctx, queryTimeout) {
			return nil, zone.ErrTaken
		}
		return nil, err
	}
	if o.needsCacheRefresh() {
		o.cacheRefresh = o.findCacheRefresh(ctx, s)
		if o.cacheRefresh != 0 {
			// Stop the renderer before its stream is closed. If this fails, so does the next attempt's Stop.
			_ = o.transport.stop(ctx)
			return nil, retryError{errors.New("it is to start again on a refresh"), sameFormat}
		}
	}
	s.openTime = time.Since(began)
	return s, nil
}

// setURI gives the renderer the stream's URL and metadata.
func (o *opener) setURI(ctx context.Context, spec encode.Spec, stream *httpstream.Stream) error {
	item := scpd.Item{
		URL: o.origin + stream.Path(), Title: cmp.Or(o.request.Title, "driftless"),
		MIME: spec.MIME(), Features: spec.Features(), Live: o.relay != nil,
	}
	o.sentURI = true
	_, err := o.transport.call(ctx, commandTimeout, "SetAVTransportURI",
		"CurrentURI", item.URL, "CurrentURIMetaData", item.DIDL())
	if commandFailed(err) {
		return o.classifyFailure(ctx, err, stream)
	}
	return nil
}

func (o *opener) play(ctx context.Context, stream *httpstream.Stream) error {
	_, err := o.transport.call(ctx, commandTimeout, "Play", "Speed", "1")
	if !commandFailed(err) || o.startedOnURI(ctx, err) {
		return nil
	}
	code, _ := upnp.FaultOf(err)
	isYamaha := strings.Contains(strings.ToLower(o.device.Manufacturer), "yamaha")
	if isYamaha && code != 0 && code != faultLocked {
		return errors.New("it refuses to play: select its SERVER input")
	}
	return o.classifyFailure(ctx, err, stream)
}

// startedOnURI reports whether Play was refused only because SetAVTransportURI had already started playback.
func (o *opener) startedOnURI(ctx context.Context, refusal error) bool {
	if code, _ := upnp.FaultOf(refusal); code != faultTransition {
		return false
	}
	state, _ := o.transport.state(ctx, queryTimeout) // an unknown state is not busy
	return state.busy()
}

// classifyFailure turns the error of a command into one for the user. That is a retryError if another
// attempt may succeed.
func (o *opener) classifyFailure(ctx context.Context, err error, stream *httpstream.Stream) error {
	code, description := upnp.FaultOf(err)
	switch {
	case isUnanswered(err):
		return o.noAnswerError()
	case code == 0: // an HTTP status without a UPnP fault
		return retryError{err, nextCodec}
	case code == faultLocked:
		wake.After(ctx, lockedPause) // the caller checks ctx
		return retryError{errors.New("it says that it is locked: stop what it plays with its own remote"), sameFormat}
	case code == faultUnavailable && !stream.FetchState().Asked:
		return o.cannotFetchError()
	}
	refusal := strings.TrimSpace(fmt.Sprintf("it answers with error %d %s", code, label.Shorten(description)))
	return retryError{errors.New(refusal), nextCodec}
}

func (o *opener) cannotFetchError() error {
	return fmt.Errorf("it could not fetch the stream: check that a firewall lets it reach %s", o.origin)
}
