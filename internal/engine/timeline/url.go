package timeline

import (
	"cmp"
	"context"
	"errors"
	"path"
	"strings"

	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/capture"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/text/label"
)

var errOnlyText = errors.New("not audio: it is text or a web page, and no M3U or PLS playlist")

// Link is a URL with what its sender said of it.
type Link struct {
	URL   string
	Title string // if empty, the track is named after the URL's file
	MIME  string // for when the server's own type says nothing
	Reach fetch.Reach
	Tuner *Tuner // without one, it is no live input
	Tap   bool   // it leads to a command's pipe or capture
}

// Track is what the link leads to.
func (l Link) Track() Track {
	track, name := Track{Open: l.open}, nameIn(l.URL)
	switch {
	case l.Tuner == nil:
	case l.Tap:
		track = l.Tuner.Pipe(capture.Receive(l.URL, l.Reach, l.Tuner.Now))
	case broadcast.IsAddress(l.URL):
		track, name = l.Tuner.Broadcast(broadcast.Listen(l.URL, l.Reach, l.Tuner.options())), l.URL
	}
	track.URI, track.Title = l.URL, label.Clean(cmp.Or(l.Title, name))
	return track
}

func (l Link) open(ctx context.Context) (Content, error) {
	resource, err := fetch.Open(ctx, l.URL, l.Reach)
	if err != nil {
		return Content{}, err
	}
	if l.tunesTo(resource) {
		return l.tune(ctx, resource)
	}
	if text, err := l.peekText(resource); text != nil || err != nil {
		defer resource.Body.Close()
		if err != nil {
			return Content{}, err
		}
		if l.Tuner != nil && broadcast.IsSDP(text) {
			streams, err := readSDP(resource)
			if err != nil {
				return Content{}, err
			}
			return l.Tuner.listenTo(ctx, streams)
		}
		if !playlist.Recognise(text) {
			return Content{}, errOnlyText
		}
		tracks, err := listedTracks(resource, l.Tuner)
		return Content{Tracks: tracks}, err
	}
	stream, err := l.decode(resource)
	if err != nil {
		return Content{}, err
	}
	if resource.Station != nil {
		stream = &stationStream{link: l, station: resource.Station, format: stream.Format(), current: stream}
	}
	return Content{Stream: stream, Title: resource.Title}, nil
}

// peekText gives the start of a text file, and nil for any other. Audio gives itself away in fewer
// bytes than a decoder needs, so it is not held up.
func (l Link) peekText(resource *fetch.Resource) (head []byte, err error) {
	if isRawPCM(l.mimeOf(resource)) {
		return nil, nil // quiet samples can look like UTF-16
	}
	for _, size := range []int{playlist.HeadSize, playlist.SniffSize} {
		if head, err = resource.Peek(size); err != nil || !playlist.IsText(head) {
			return nil, err
		}
	}
	return head, nil
}

func (l Link) decode(resource *fetch.Resource) (decode.Stream, error) {
	return decode.Open(decode.Input{ReadCloser: resource.Body, MIME: l.mimeOf(resource)})
}

// mimeOf prefers the server's type, unless that is generic or lacks the rate that the link gives.
func (l Link) mimeOf(resource *fetch.Resource) string {
	served := essence(resource.MIME)
	generic := !strings.HasPrefix(served, "audio/") || served == "audio/*" || strings.HasSuffix(served, "unknown")
	if l.MIME != "" && (generic && served != "text/html" || served == essence(l.MIME) && !strings.Contains(resource.MIME, "=")) {
		return l.MIME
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

func nameIn(address string) string {
	parsed, err := fetch.Parse(address)
	if err != nil {
		return address
	}
	if name := path.Base(parsed.Path); name != "." && name != "/" && name != ";" { // SHOUTcast streams end in "/;"
		return playlist.DecodeLine([]byte(name))
	}
	return parsed.Host
}
