package av

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/driftless/driftless/internal/engine/queue"

	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/open"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// maxMetadata is in bytes. Longer metadata is cut down to the fields of an scpd.Item, as every subscriber gets it in
// several variables.
const maxMetadata = 32 << 10

func (r *MediaRenderer) setURI(call upnp.Call, args *Arguments) error {
	uri := args.Text("CurrentURI")
	if args.Fault != nil {
		return args.Fault
	}
	media, err := r.readMedia(uri, call.Args["CurrentURIMetaData"], fetch.ScopeOf(call.From))
	if err == nil {
		r.Zone().Load(media)
	}
	return err
}

// setNextURI takes a missing URI as an empty one, as some SOAP libraries omit empty arguments.
func (r *MediaRenderer) setNextURI(call upnp.Call, args *Arguments) error {
	media, err := r.readMedia(args.Optional("NextURI"), call.Args["NextURIMetaData"], fetch.ScopeOf(call.From))
	switch {
	case err != nil:
		return err
	case r.Zone().Status().State == timeline.Empty: // with no current track, the next is what Play should play
		r.Zone().Load(media)
	default:
		r.Zone().LoadNext(media)
	}
	return nil
}

// readMedia checks a URI and its DIDL-Lite metadata, and makes a track of them. It does not fetch the
// URI, so that the action is answered at once. scope says where the caller's URLs may lead.
func (r *MediaRenderer) readMedia(uri, metadata string, scope fetch.Scope) (queue.Media, error) {
	if uri == "" || uri == notImplemented {
		return queue.Media{}, nil
	}
	if err := fetch.CheckLength(uri); err != nil {
		return queue.Media{}, upnp.Errorf(faultTooLong, "%v", err)
	}
	address := withoutExtraEscapes(uri)
	if err := fetch.Check(address, scope); err != nil {
		return queue.Media{}, upnp.Errorf(faultNoResource, "Resource not found: %v", err)
	}
	item := scpd.ParseItem(metadata, address)
	item.Title = label.Shorten(item.Title)
	item.Artist = label.Shorten(item.Artist)
	item.MIME = label.Shorten(item.MIME)
	if len(metadata) > maxMetadata {
		metadata = item.DIDL()
	}
	track := open.Link{URL: address, Title: item.Title, MIME: item.MIME, Scope: scope}.Track()
	track.URI = uri // apps recognise their own track by its URI, so it is reported exactly as it was sent
	track.Metadata = metadata
	track.Artist = item.Artist
	track.Duration = item.Duration
	track.Live = item.Live
	return queue.Single(track), nil
}

var (
	escapedWhole     = regexp.MustCompile(`^(?i)https?%3A`)
	escapedAmpersand = regexp.MustCompile(`&(?:amp;|#0*38;|#x26;)+`)
	// xmlEntities has XML's entities only. Undoing HTML's would spoil a query such as "&copy=1".
	xmlEntities = strings.NewReplacer(
		"&apos;", "'", "&#39;", "'", "&quot;", `"`, "&#34;", `"`, "&lt;", "<", "&gt;", ">",
	)
)

// withoutExtraEscapes undoes the escaping that some apps apply once too often: a URI that is
// percent-encoded as a whole, and XML entities. "%2520" is left alone, as it may be intended.
func withoutExtraEscapes(uri string) string {
	if plain, err := url.PathUnescape(uri); err == nil && escapedWhole.MatchString(uri) {
		uri = plain
	}
	return xmlEntities.Replace(escapedAmpersand.ReplaceAllString(uri, "&"))
}
