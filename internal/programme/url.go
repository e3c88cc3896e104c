package programme

import (
	"cmp"
	"context"
	"net/url"
	"path"

	"github.com/driftless/driftless/internal/decode"
	"github.com/driftless/driftless/internal/fetch"
	"github.com/driftless/driftless/internal/label"
)

// Link is a URL with what its sender said of it.
type Link struct {
	URL   string
	Title string // if empty, the track is named after the URL's file
	MIME  string // for when the server's own type says nothing
	Reach fetch.Reach
}

// Track is what the link leads to.
func (l Link) Track() Track {
	return Track{URI: l.URL, Title: label.Clean(cmp.Or(l.Title, nameIn(l.URL))), Open: func(ctx context.Context) (Content, error) {
		resource, err := fetch.Open(ctx, l.URL, l.Reach)
		if err != nil {
			return Content{}, err
		}
		stream, err := decode.Open(decode.Input{ReadCloser: resource.Body, MIME: resource.MIME})
		return Content{Stream: stream}, err
	}}
}

func nameIn(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		return address
	}
	if name := path.Base(parsed.Path); name != "." && name != "/" {
		return name
	}
	return parsed.Host
}
