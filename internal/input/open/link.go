package open

import (
	"cmp"
	"path"
	"strings"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
)

// Link is a URL with what its sender said of it.
type Link struct {
	URL   string
	Title string // if empty, the track is named after the URL's file
	MIME  string // for when the server's own type says nothing
	Scope fetch.Scope
	// Broadcast, if set, lets the link be a live input.
	Broadcast *input.BroadcastOptions
	Capture   bool // it leads to a command's pipe or capture device
}

// Track is the record of what the link leads to. It does no I/O.
func (l Link) Track() input.Track {
	origin := input.Origin{Kind: input.KindURL, URL: l.URL, MIME: l.MIME, Trusted: l.Scope == fetch.Anywhere, Broadcast: l.Broadcast}
	name := nameIn(l.URL)
	switch {
	case l.Broadcast == nil:
	case l.Capture:
		origin.Kind = input.KindCapture
	case broadcast.IsAddress(l.URL):
		origin.Kind, name = input.KindBroadcast, l.URL
	}
	return input.Track{Origin: origin, URI: l.URL, Title: label.Clean(cmp.Or(l.Title, name)), Live: origin.Kind != input.KindURL}
}

// Mix is the one track of all the senders that some SDP files describe. parts is not empty.
func Mix(parts []input.Track) input.Track {
	const maxTitles = 4
	var titles []string
	for _, part := range parts[:min(len(parts), maxTitles)] {
		titles = append(titles, part.Title)
	}
	return input.Track{
		Origin: input.Origin{Kind: input.KindMix, Parts: parts, Broadcast: parts[0].Origin.Broadcast},
		URI:    parts[0].URI, Title: strings.Join(titles, " + "), Live: true,
	}
}

func nameIn(address string) string {
	parsed, err := fetch.Parse(address)
	if err != nil {
		return address
	}
	if name := path.Base(parsed.Path); name != "." && name != "/" && name != ";" { // SHOUTcast streams end in "/;"
		return charset.DecodeLine([]byte(name))
	}
	return parsed.Host
}
