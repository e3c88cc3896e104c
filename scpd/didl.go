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

// Item is what DIDL-Lite metadata says of one track.
type Item struct {
	URL      string
	Title    string
	Artist   string
	MIME     string
	Features string        // DLNA's, for protocolInfo; only written
	Duration time.Duration // zero when not known
	Live     bool          // a broadcast
}

type object struct {
	Titles    []string   `xml:"title"` // a vendor's own may follow dc:title
	Artists   []string   `xml:"artist"`
	Creator   string     `xml:"creator"`
	Class     string     `xml:"class"`
	Resources []resource `xml:"res"`
}

type resource struct {
	URL          string `xml:",chardata"`
	ProtocolInfo string `xml:"protocolInfo,attr"`
	Duration     string `xml:"duration,attr"`
}

// ParseItem reads what it can of the metadata that came with a URL. Metadata is only ever a hint, so
// it has no way to fail.
func ParseItem(metadata, url string) Item {
	item := Item{URL: url}
	if text := strings.TrimSpace(metadata); strings.HasPrefix(text, "&lt;") { // escaped once too often
		metadata = html.UnescapeString(text)
	}
	var document struct {
		Items      []object `xml:"item"`
		Containers []object `xml:"container"` // as a playlist is described
		object              // an item with no DIDL-Lite around it
	}
	decoder, err := xmltext.NewDecoder([]byte(metadata))
	if err != nil || decoder.Decode(&document) != nil {
		return item
	}
	first := slices.Concat(document.Items, document.Containers, []object{document.object})[0]
	item.Title, item.Artist = strings.TrimSpace(cmp.Or(first.Titles...)), strings.TrimSpace(cmp.Or(append(first.Artists, first.Creator)...))
	if len(first.Resources) > 0 {
		res := first.Resources[max(0, slices.IndexFunc(first.Resources, func(r resource) bool { return strings.TrimSpace(r.URL) == url }))]
		item.MIME = protocolMIME(res.ProtocolInfo)
		item.Duration, _ = ParseTime(res.Duration)
	}
	item.Live = item.Duration == 0 && strings.Contains(first.Class, "audioBroadcast")
	return item
}

// DIDL writes the item as DIDL-Lite.
func (i Item) DIDL() string {
	var b strings.Builder
	b.WriteString(`<DIDL-Lite xmlns="urn:schemas-upnp-org:metadata-1-0/DIDL-Lite/" xmlns:dc="http://purl.org/dc/elements/1.1/"` +
		` xmlns:upnp="urn:schemas-upnp-org:metadata-1-0/upnp/"><item id="0" parentID="-1" restricted="1">`)
	fmt.Fprintf(&b, "<dc:title>%s</dc:title>", xmltext.Escape(i.Title))
	if i.Artist != "" {
		fmt.Fprintf(&b, "<upnp:artist>%s</upnp:artist>", xmltext.Escape(i.Artist))
	}
	class := "audioItem.musicTrack"
	switch {
	case i.Live && strings.HasPrefix(i.MIME, "video/"):
		class = "videoItem.videoBroadcast"
	case i.Live:
		class = "audioItem.audioBroadcast"
	}
	fmt.Fprintf(&b, `<upnp:class>object.item.%s</upnp:class><res protocolInfo="%s"`, class, xmltext.Escape(ProtocolInfo(cmp.Or(i.MIME, "*"), cmp.Or(i.Features, "*"))))
	if i.Duration > 0 {
		fmt.Fprintf(&b, ` duration="%s"`, FormatTime(i.Duration))
	}
	fmt.Fprintf(&b, ">%s</res></item></DIDL-Lite>", xmltext.Escape(i.URL))
	return b.String()
}
