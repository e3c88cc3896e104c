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

var errOnlyText = errors.New("not audio: it is text or a web page, and no M3U or PLS playlist")

func (r request) openURL(ctx context.Context) (input.Content, error) {
	resource, err := fetch.Open(ctx, r.URL, scopeOf(r.Origin))
	if err != nil {
		return input.Content{}, err
	}
	if r.isBroadcast(resource) {
		return r.openTransportStream(ctx, resource)
	}
	if text, err := r.peekText(resource); text != nil || err != nil {
		defer resource.Body.Close()
		if err != nil {
			return input.Content{}, err
		}
		if r.Broadcast != nil && broadcast.IsSDP(text) {
			streams, err := readSDP(resource)
			if err != nil {
				return input.Content{}, err
			}
			return r.listenTo(ctx, streams)
		}
		if !playlist.Recognise(text) {
			return input.Content{}, errOnlyText
		}
		tracks, err := listedTracks(resource, r.Broadcast)
		return input.Content{Tracks: tracks}, err
	}
	stream, err := r.decode(resource)
	if err != nil {
		return input.Content{}, err
	}
	if resource.Station != nil {
		stream = &stationStream{request: r, station: resource.Station, format: stream.Format(), current: stream}
	}
	return input.Content{Stream: stream, Title: resource.Title}, nil
}

// peekText gives the start of a text file, and nil for any other. Audio gives itself away in fewer
// bytes than a decoder needs, so it is not held up.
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

// mimeOf prefers the server's type, unless that is generic or lacks the rate that the link gives.
func (r request) mimeOf(resource *fetch.Resource) string {
	served := essence(resource.MIME)
	generic := !strings.HasPrefix(served, "audio/") || served == "audio/*" || strings.HasSuffix(served, "unknown")
	if r.MIME != "" && (generic && served != "text/html" || served == essence(r.MIME) && !strings.Contains(resource.MIME, "=")) {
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
