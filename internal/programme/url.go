package programme

import (
	"context"
	"net/url"
	"path"

	"github.com/driftless/driftless/internal/decode"
	"github.com/driftless/driftless/internal/fetch"
	"github.com/driftless/driftless/internal/label"
)

// FromURL is the track at a URL. Without a title, it is named after the URL's file.
func FromURL(address, title string, reach fetch.Reach) Track {
	if title == "" {
		title = nameIn(address)
	}
	return Track{URI: address, Title: label.Clean(title), Open: func(ctx context.Context) (Content, error) {
		resource, err := fetch.Open(ctx, address, reach)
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
