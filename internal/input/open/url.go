package open

import (
	"context"
	"errors"
	"strings"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/fetch"
)

var errOnlyText = errors.New("not audio: it is text or a web page, and no M3U, PLS, XSPF or ASX playlist")

// openURL fetches a URL, and decides by the content whether it is a transport stream, text or audio.
func (r request) openURL(ctx context.Context) (input.Content, error) {
	resource, err := fetch.Open(ctx, r.URL, scopeOf(r.Origin))
	if err != nil {
		return input.Content{}, err
	}
	if r.isBroadcast(resource) {
		return r.openTransportStream(ctx, resource)
	}
	text, err := r.peekText(resource)
	if err != nil {
		resource.Body.Close()
		return input.Content{}, err
	}
	if text != nil {
		return r.openText(ctx, resource, text)
	}
	return r.openAudio(resource)
}

// openText opens an SDP file, an HLS stream or a playlist, whose first bytes are head.
func (r request) openText(ctx context.Context, resource *fetch.Resource, head []byte) (input.Content, error) {
	defer resource.Body.Close()
	switch {
	case r.Broadcast != nil && broadcast.IsSDP(head):
		streams, err := readSDP(resource)
		if err != nil {
			return input.Content{}, err
		}
		return r.startRTP(ctx, streams)
	case playlist.IsHLS(head):
		return r.openHLS(ctx, resource)
	case playlist.Recognise(head):
		tracks, err := listedTracks(resource, r.Broadcast)
		return input.Content{Tracks: tracks}, err
	}
	return input.Content{}, errOnlyText
}

// openAudio opens an audio file or internet radio.
func (r request) openAudio(resource *fetch.Resource) (input.Content, error) {
	if resource.OpenEnded {
		return r.openStation(resource)
	}
	stream, err := r.decode(resource)
	if err != nil {
		return input.Content{}, err
	}
	return input.Content{Stream: stream, Title: resource.Title}, nil
}

// peekText returns the start of a text file, and nil for any other content. It looks at a few bytes first,
// fewer than a decoder needs, so that a slow audio stream is not delayed.
func (r request) peekText(resource *fetch.Resource) (head []byte, err error) {
	if isRawPCM(r.mimeOf(resource)) {
		return nil, nil // quiet samples can look like UTF-16
	}
	for _, size := range []int{playlist.HeadSize, playlist.SniffSize} {
		if head, err = resource.Peek(size); err != nil || !playlist.IsText(head) {
			return nil, err
		}
	}
	return head, nil
}

func (r request) decode(resource *fetch.Resource) (audio.Stream, error) {
	return decode.Open(decode.Input{ReadCloser: resource.Body, MIME: r.mimeOf(resource)})
}

// mimeOf returns the media type to decode by. That is the server's, unless it is generic, or lacks the
// parameters (such as the rate of audio/L16) that the link's type has.
func (r request) mimeOf(resource *fetch.Resource) string {
	served := essence(resource.MIME)
	generic := !strings.HasPrefix(served, "audio/") || served == "audio/*" || strings.HasSuffix(served, "unknown")
	lacksParameters := served == essence(r.MIME) && !strings.Contains(resource.MIME, "=")
	if r.MIME != "" && (generic && served != "text/html" || lacksParameters) {
		return r.MIME
	}
	return resource.MIME
}

// essence is a media type without its parameters.
func essence(mime string) string {
	mime, _, _ = strings.Cut(mime, ";")
	return strings.ToLower(strings.TrimSpace(mime))
}

func isRawPCM(mime string) bool {
	switch essence(mime) {
	case "audio/l8", "audio/l16", "audio/l24":
		return true
	}
	return false
}
