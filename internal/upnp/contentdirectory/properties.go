package contentdirectory

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/library/criteria"
	"github.com/driftless/driftless/scpd"
)

// classes has the upnp:class of each kind of object.
var classes = [...]string{
	library.View:     "object.container",
	library.Folder:   "object.container.storageFolder",
	library.Artist:   "object.container.person.musicArtist",
	library.Album:    "object.container.album.musicAlbum",
	library.Genre:    "object.container.genre.musicGenre",
	library.Playlist: "object.container.playlistContainer",
	library.Track:    "object.item.audioItem.musicTrack",
	library.Composer: "object.container.person",
	library.Year:     "object.container",
}

// foldedClasses is classes in lower case, for searches.
var foldedClasses = strings.Fields(strings.ToLower(strings.Join(classes[:], " ")))

// stationClass is the class of a URL in a playlist, unless the playlist gives it a duration.
const stationClass = "object.item.audioItem.audioBroadcast"

func isBroadcast(o library.Object) bool { return o.StationURL() != "" && o.Audio().Duration == 0 }

func classOf(o library.Object) string {
	if isBroadcast(o) {
		return stationClass
	}
	return classes[o.Kind()]
}

func foldedClassOf(o library.Object) string {
	if isBroadcast(o) {
		return strings.ToLower(stationClass)
	}
	return foldedClasses[o.Kind()]
}

// property is a DIDL-Lite property that can be searched.
type property struct {
	name   string
	values criteria.Property[library.Object]
	sort   *library.Field // nil if it cannot be sorted by
}

var properties = []property{
	{"dc:title", namesIn(library.Object.Title), new(library.ByTitle)},
	{"dc:creator", namesIn(library.Object.Artist), new(library.ByArtist)},
	{"upnp:artist", namesIn(library.Object.Artist), new(library.ByArtist)},
	{`upnp:artist[@role="Performer"]`, namesIn(library.Object.Artist), new(library.ByArtist)},
	{`upnp:artist[@role="AlbumArtist"]`, namesIn(library.Object.AlbumArtist), new(library.ByAlbumArtist)},
	{`upnp:artist[@role="Composer"]`, namesIn(library.Object.Composer), new(library.ByComposer)},
	{"upnp:albumArtist", namesIn(library.Object.AlbumArtist), new(library.ByAlbumArtist)},
	{"upnp:author", namesIn(library.Object.Composer), new(library.ByComposer)},
	{`upnp:author[@role="Composer"]`, namesIn(library.Object.Composer), new(library.ByComposer)},
	{"upnp:album", namesIn(library.Object.Album), new(library.ByAlbum)},
	{"upnp:genre", namesIn(library.Object.Genre), new(library.ByGenre)},
	{"upnp:class", criteria.Single(foldedClassOf), new(library.ByKind)},
	{"dc:date", criteria.Single(dateOf), new(library.ByYear)},
	{"upnp:originalTrackNumber", criteria.Single(trackNumberOf), new(library.ByNumber)},
	{"upnp:originalDiscNumber", criteria.Single(discNumberOf), new(library.ByDisc)},
	{"res@duration", criteria.Single(durationOf), new(library.ByDuration)},
	{"res@size", criteria.Single(func(o library.Object) string { return positive(o.Audio().Size) }), new(library.BySize)},
	{"res@sampleFrequency", criteria.Single(func(o library.Object) string { return positive(o.Audio().Rate) }), nil},
	{"res@nrAudioChannels", criteria.Single(func(o library.Object) string { return positive(o.Audio().Channels) }), nil},
	{"res@protocolInfo", criteria.Single(func(o library.Object) string { return strings.ToLower(protocolOf(o)) }), nil},
	{"@id", criteria.Single(library.Object.ID), nil},
	{"@parentID", criteria.Single(parentOf), nil},
	{"@refID", criteria.Single(referenceOf), nil},
}

// namesIn makes a property whose values are a text as a whole, and each name in it.
func namesIn(field func(library.Object) *library.Text) criteria.Property[library.Object] {
	return func(o library.Object, passes func(string) bool) bool {
		text := field(o)
		if passes(text.Folded()) {
			return true
		}
		names := text.Names()
		return len(names) > 1 && slices.ContainsFunc(names, func(name *library.Text) bool { return passes(name.Folded()) })
	}
}

// withoutQuotes removes what apps write in different ways in a name such as upnp:artist[@role="Composer"].
var withoutQuotes = strings.NewReplacer(`"`, "", "'", "", `\`, "", " ", "")

func propertyKey(name string) string { return strings.ToLower(withoutQuotes.Replace(name)) }

var propertiesByKey = func() map[string]property {
	byKey := map[string]property{}
	for _, p := range properties {
		byKey[propertyKey(p.name)] = p
	}
	return byKey
}()

// propertyNamed finds a property, ignoring case. It returns the zero value for an unknown name.
func propertyNamed(name string) property { return propertiesByKey[propertyKey(name)] }

func searchCapabilities() string { return namesOf(func(property) bool { return true }) }

func sortCapabilities() string { return namesOf(func(p property) bool { return p.sort != nil }) }

func namesOf(wanted func(property) bool) string {
	var names []string
	for _, p := range properties {
		if wanted(p) {
			names = append(names, p.name)
		}
	}
	return strings.Join(names, ",")
}

// parseSort reads SortCriteria. It ignores unknown properties, because some players give up at a fault.
func parseSort(text string) (keys []library.Sort) {
	for term := range strings.SplitSeq(text, ",") {
		name, descending := strings.CutPrefix(strings.TrimSpace(term), "-")
		field := propertyNamed(strings.TrimPrefix(name, "+")).sort
		if field != nil && !slices.ContainsFunc(keys, func(key library.Sort) bool { return key.By == *field }) {
			keys = append(keys, library.Sort{By: *field, Descending: descending})
		}
	}
	return keys
}

// positive formats a number. It returns "" for zero, which stands for unknown.
func positive[N int | int64](n N) string {
	if n <= 0 {
		return ""
	}
	return strconv.FormatInt(int64(n), 10)
}

func trackNumberOf(o library.Object) string { return positive(o.Audio().Number) }

func discNumberOf(o library.Object) string { return positive(o.Audio().Disc) }

func dateOf(o library.Object) string {
	if o.Year() == 0 {
		return ""
	}
	return strconv.Itoa(o.Year()) + "-01-01" // DLNA wants a whole date
}

func durationOf(o library.Object) string {
	if o.Audio().Duration == 0 {
		return ""
	}
	return scpd.FormatTime(o.Audio().Duration)
}

func protocolOf(o library.Object) string {
	if o.Kind() != library.Track {
		return ""
	}
	if o.StationURL() != "" { // what its server supports is not known
		return scpd.ProtocolInfo(o.Audio().Format.MIME(), "*")
	}
	return trackProtocols[o.Audio().Format]
}

// parentOf returns an object's parentID, which is -1 for the root.
func parentOf(o library.Object) string { return cmp.Or(o.ParentID(), "-1") }

// referenceOf returns an object's refID. It is empty for a container, as only items can be references.
func referenceOf(o library.Object) string {
	if o.Kind() != library.Track || !o.IsReference() {
		return ""
	}
	return o.FileID()
}
