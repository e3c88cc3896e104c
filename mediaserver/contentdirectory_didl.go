package mediaserver

import (
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/text/xmltext"
)

const didlStart = `<DIDL-Lite xmlns="urn:schemas-upnp-org:metadata-1-0/DIDL-Lite/" xmlns:dc="http://purl.org/dc/elements/1.1/"` +
	` xmlns:upnp="urn:schemas-upnp-org:metadata-1-0/upnp/">`

// filter holds the optional properties that a client asks for, in lower case. nil stands for all.
type filter map[string]bool

func parseFilter(text string) filter {
	f := filter{}
	for name := range strings.SplitSeq(strings.ToLower(text), ",") {
		name = strings.TrimPrefix(strings.TrimPrefix(strings.TrimSpace(name), "container"), "item")
		if name == "*" {
			return nil
		}
		element, attribute, _ := strings.Cut(name, "@")
		if f[name] = true; element == "" { // some leave out the res of res@size
			f["res@"+attribute] = true
		}
		f[element] = true // an attribute brings its element
	}
	return f
}

func (f filter) has(name string) bool { return f == nil || f[strings.ToLower(name)] }

type didlWriter struct {
	strings.Builder
	base   string // of URLs
	filter filter
}

// writeDIDL writes as many objects as a reply may hold, and counts them.
func writeDIDL(objects []library.Object, base string, f filter) (document string, count int) {
	const usualSize = 900
	w := didlWriter{base: base, filter: f}
	w.Grow(min(len(objects)*usualSize, maxReplyBytes) + usualSize)
	w.put(didlStart)
	for ; count < len(objects) && w.Len() < maxReplyBytes; count++ {
		w.object(objects[count])
	}
	w.put("</DIDL-Lite>")
	return w.String(), count
}

func (w *didlWriter) put(markup ...string) {
	for _, part := range markup {
		w.WriteString(part)
	}
}

func (w *didlWriter) object(o library.Object) {
	tag := "container"
	if o.Kind() == library.Track {
		tag = "item"
	}
	w.put("<", tag, ` id="`, o.ID(), `" parentID="`, parentOf(o), `" restricted="1"`)
	w.attribute("", "refID", referenceOf(o))
	if o.Kind() != library.Track {
		w.attribute("", "childCount", strconv.Itoa(o.ChildCount()))
		w.attribute("", "searchable", "1")
	}
	w.put("><dc:title>", xmltext.Escape(o.Title().String()), "</dc:title><upnp:class>", classes[o.Kind()], "</upnp:class>")
	w.element("dc:creator", o.Artist().String())
	w.element("upnp:artist", o.Artist().String())
	if artist := o.AlbumArtist(); artist != nil && artist != o.Artist() && w.filter.has("upnp:artist@role") {
		w.put(`<upnp:artist role="AlbumArtist">`, xmltext.Escape(artist.String()), "</upnp:artist>")
	}
	w.element("upnp:album", o.Album().String())
	w.element("upnp:genre", o.Genre().String())
	w.element("dc:date", dateOf(o))
	if cover := o.CoverID(); cover != "" {
		w.element("upnp:albumArtURI", w.base+coverPrefix+cover)
	}
	switch o.Kind() {
	case library.Folder:
		w.put("<upnp:storageUsed>-1</upnp:storageUsed>") // which the class requires
	case library.Track:
		w.track(o)
	}
	w.put("</", tag, ">")
}

func (w *didlWriter) track(o library.Object) {
	audio := o.Audio()
	w.element("upnp:originalTrackNumber", positive(audio.Number))
	w.element("upnp:originalDiscNumber", positive(audio.Disc))
	if !w.filter.has("res") {
		return
	}
	w.put(`<res protocolInfo="`, protocolOf(o), `"`)
	w.attribute("res", "size", positive(audio.Size))
	w.attribute("res", "duration", durationOf(o))
	w.attribute("res", "sampleFrequency", positive(audio.Rate))
	w.attribute("res", "nrAudioChannels", positive(audio.Channels))
	w.put(">", w.base, trackPrefix, o.FileID(), audio.Format.Extension(), "</res>")
}

func (w *didlWriter) element(name, text string) {
	if text != "" && w.filter.has(name) {
		w.put("<", name, ">", xmltext.Escape(text), "</", name, ">")
	}
}

// attribute takes only values that need no escaping.
func (w *didlWriter) attribute(element, name, value string) {
	if value != "" && (w.filter == nil || w.filter.has(element+"@"+name)) {
		w.put(" ", name, `="`, value, `"`)
	}
}
