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

// Link is a URL together with what the requester said about it.
type Link struct {
	URL   string
	Title string // if empty, the track is named after the URL's file
	MIME  string // used if the server's own type is generic
	Claim input.Claim
	Scope fetch.Scope
	// Broadcast, if set, lets the link be a live input.
	Broadcast *input.BroadcastOptions
	Capture   bool // the URL is that of a command's pipe or capture device; it counts only with Broadcast
}

// Track returns the track that the link leads to, and decides its kind. It does no I/O.
func (l Link) Track() input.Track {
	origin := input.Origin{
		Kind: input.KindURL, URL: l.URL, MIME: l.MIME, Claim: l.Claim,
		Trusted: l.Scope == fetch.Anywhere, Broadcast: l.Broadcast,
	}
	name := nameIn(l.URL)
	liveAllowed := l.Broadcast != nil
	switch {
	case liveAllowed && l.Capture:
		origin.Kind = input.KindCapture
	case liveAllowed && broadcast.IsAddress(l.URL):
		origin.Kind = input.KindBroadcast
		name = l.URL
	}
	title := label.Clean(cmp.Or(l.Title, name))
	return input.Track{Origin: origin, URI: l.URL, Title: title, Live: origin.Kind != input.KindURL}
}

// Mix returns one track that mixes the RTP senders of several SDP files. parts must not be empty.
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

// nameIn returns a title for a URL: its file name, or else its host.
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
