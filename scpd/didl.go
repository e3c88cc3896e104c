package scpd

import (
	"cmp"
	"fmt"
	"html"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/text/xmltext"
)

// Item is the metadata of one track, as carried in DIDL-Lite, the XML format of UPnP AV.
type Item struct {
	URL      string
	Title    string
	Artist   string
	Album    string        // DIDL writes it, but ParseItem leaves it empty
	Cover    string        // the URL of a picture; as for Album
	MIME     string        // the content type in protocolInfo; empty when not known
	Features string        // the DLNA parameters in protocolInfo; DIDL writes them, but ParseItem leaves this empty
	Duration time.Duration // zero when not known
	Live     bool          // the track is a broadcast, such as a radio station
}

// object is a DIDL-Lite item or container element.
type object struct {
	Titles    []string   `xml:"title"` // a vendor's own title element may follow dc:title
	Artists   []string   `xml:"artist"`
	Creator   string     `xml:"creator"`
	Class     string     `xml:"class"`
	Resources []resource `xml:"res"`
}

// resource is a res element: one URL at which an object's content can be fetched.
type resource struct {
	URL          string `xml:",chardata"`
	ProtocolInfo string `xml:"protocolInfo,attr"`
	Duration     string `xml:"duration,attr"`
}

// ParseItem parses the DIDL-Lite metadata that came with url. Metadata is only a hint, so there is no error: fields
// that cannot be read are left empty. The result's URL is always url.
func ParseItem(metadata, url string) Item {
	item := Item{URL: url}
	if text := strings.TrimSpace(metadata); strings.HasPrefix(text, "&lt;") { // the sender escaped it twice
		metadata = html.UnescapeString(text)
	}
	var document struct {
		Items      []object `xml:"item"`
		Containers []object `xml:"container"` // a playlist is described as a container
		object              // an item with no DIDL-Lite around it
	}
	decoder, err := xmltext.NewDecoder([]byte(metadata))
	if err != nil || decoder.Decode(&document) != nil {
		return item
	}
	first := slices.Concat(document.Items, document.Containers, []object{document.object})[0]
	item.Title = strings.TrimSpace(cmp.Or(first.Titles...))
	item.Artist = strings.TrimSpace(cmp.Or(append(first.Artists, first.Creator)...))
	if len(first.Resources) > 0 {
		// Use the resource for url, or the first if none matches.
		match := slices.IndexFunc(first.Resources, func(r resource) bool { return strings.TrimSpace(r.URL) == url })
		res := first.Resources[max(0, match)]
		item.MIME = protocolMIME(res.ProtocolInfo)
		item.Duration, _ = ParseTime(res.Duration) // zero, meaning not known, if it is invalid
	}
	item.Live = item.Duration == 0 && strings.Contains(first.Class, "audioBroadcast")
	return item
}

// DIDL formats the item as a DIDL-Lite document.
func (i Item) DIDL() string {
	var b strings.Builder
	b.WriteString(`<DIDL-Lite xmlns="urn:schemas-upnp-org:metadata-1-0/DIDL-Lite/"` +
		` xmlns:dc="http://purl.org/dc/elements/1.1/"` +
		` xmlns:upnp="urn:schemas-upnp-org:metadata-1-0/upnp/"><item id="0" parentID="-1" restricted="1">`)
	fmt.Fprintf(&b, "<dc:title>%s</dc:title>", xmltext.Escape(i.Title))
	if i.Artist != "" {
		fmt.Fprintf(&b, "<upnp:artist>%s</upnp:artist>", xmltext.Escape(i.Artist))
	}
	if i.Album != "" {
		fmt.Fprintf(&b, "<upnp:album>%s</upnp:album>", xmltext.Escape(i.Album))
	}
	if i.Cover != "" {
		fmt.Fprintf(&b, "<upnp:albumArtURI>%s</upnp:albumArtURI>", xmltext.Escape(i.Cover))
	}
	class := "audioItem.musicTrack"
	switch {
	case i.Live && strings.HasPrefix(i.MIME, "video/"):
		class = "videoItem.videoBroadcast"
	case i.Live:
		class = "audioItem.audioBroadcast"
	}
	info := ProtocolInfo(cmp.Or(i.MIME, "*"), cmp.Or(i.Features, "*"))
	fmt.Fprintf(&b, `<upnp:class>object.item.%s</upnp:class><res protocolInfo="%s"`, class, xmltext.Escape(info))
	if i.Duration > 0 {
		fmt.Fprintf(&b, ` duration="%s"`, FormatTime(i.Duration))
	}
	fmt.Fprintf(&b, ">%s</res></item></DIDL-Lite>", xmltext.Escape(i.URL))
	return b.String()
}
