package av

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/open"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Both are sent to every subscriber, several times over.
const (
	MaxURI      = 8 << 10
	MaxMetadata = 32 << 10 // of longer metadata only the gist is kept
)

func (f *MediaRenderer) setURI(call upnp.Call, args *Arguments) error {
	uri := args.Text("CurrentURI")
	if args.Fault != nil {
		return args.Fault
	}
	media, err := f.readMedia(uri, call.Args["CurrentURIMetaData"], fetch.ScopeOf(call.From))
	if err == nil {
		f.Zone.Load(media)
	}
	return err
}

// setNextURI takes a missing URI as an empty one, as some SOAP libraries leave those out.
func (f *MediaRenderer) setNextURI(call upnp.Call, args *Arguments) error {
	media, err := f.readMedia(args.Optional("NextURI"), call.Args["NextURIMetaData"], fetch.ScopeOf(call.From))
	switch {
	case err != nil:
		return err
	case f.Zone.Status().State == timeline.Empty: // what follows nothing is what Play should play
		f.Zone.Load(media)
	default:
		f.Zone.LoadNext(media)
	}
	return nil
}

// readMedia fetches nothing, so that the action is answered at once.
func (f *MediaRenderer) readMedia(uri, metadata string, reach fetch.Scope) (timeline.Media, error) {
	switch {
	case uri == "", uri == notImplemented:
		return timeline.Media{}, nil
	case len(uri) > MaxURI:
		return timeline.Media{}, upnp.Errorf(faultTooLong, "the URI is longer than %d bytes", MaxURI)
	}
	address := withoutExtraEscapes(uri)
	if err := fetch.Check(address, reach); err != nil {
		return timeline.Media{}, upnp.Errorf(faultNoResource, "Resource not found: %v", err)
	}
	item := scpd.ParseItem(metadata, address)
	item.Title, item.Artist, item.MIME = label.Shorten(item.Title), label.Shorten(item.Artist), label.Shorten(item.MIME)
	if len(metadata) > MaxMetadata {
		metadata = item.DIDL()
	}
	track := open.Link{URL: address, Title: item.Title, MIME: item.MIME, Scope: reach}.Track()
	// Apps know their own track by its URI, so they get back what they sent.
	track.URI, track.Metadata, track.Duration, track.Live = uri, metadata, item.Duration, item.Live
	return timeline.Single(track), nil
}

var (
	escapedWhole     = regexp.MustCompile(`^(?i)https?%3A`)
	escapedAmpersand = regexp.MustCompile(`&(?:amp;|#0*38;|#x26;)+`)
	// Not HTML's entities, which would spoil a query such as "&copy=1".
	xmlEntities = strings.NewReplacer("&apos;", "'", "&#39;", "'", "&quot;", `"`, "&#34;", `"`, "&lt;", "<", "&gt;", ">")
)

// withoutExtraEscapes undoes escaping that can only be a mistake. "%2520" stays, as it may be meant.
func withoutExtraEscapes(uri string) string {
	if plain, err := url.PathUnescape(uri); err == nil && escapedWhole.MatchString(uri) {
		uri = plain
	}
	return xmlEntities.Replace(escapedAmpersand.ReplaceAllString(uri, "&"))
}
