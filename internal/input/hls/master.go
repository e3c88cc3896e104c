package hls

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"

	"github.com/driftless/driftless/internal/text/label"
)

const (
	// maxMasterEntries is how many variants are read, and how many renditions.
	maxMasterEntries = 1000
	// maxVariants is how many of the best variants are tried, so that a dead station is soon given up.
	maxVariants = 6
)

var errNoVariants = errors.New("the HLS playlist names no stream")

// masterList is a Master Playlist (RFC 8216, 4.3.4).
type masterList struct {
	variants   []variant
	renditions []rendition
}

// variant is an EXT-X-STREAM-INF tag.
type variant struct {
	uri        string
	bandwidth  int64
	codecs     []string // in lower case (RFC 6381)
	hasVideo   bool
	audioGroup string
}

// rendition is an EXT-X-MEDIA tag for audio.
type rendition struct {
	uri                   string // empty if the audio is in the variant's own segments
	group, name, language string
	preference            int // higher is better
}

// preferences are what the choice of a variant depends on, apart from the list.
type preferences struct {
	audioTrack string // a rendition's position from 1, language or name; empty is the default one
	hasFFmpeg  bool
}

// parseMasterList returns nil for a Media Playlist.
func parseMasterList(text []byte) *masterList {
	var m masterList
	var pending *variant
	isMaster := false
	for tag, value := range lines(text) {
		switch {
		case tag == "#EXT-X-STREAM-INF":
			pending = parseVariant(parseAttributes(value))
			isMaster = true
		case tag == "#EXT-X-MEDIA" && len(m.renditions) < maxMasterEntries:
			m.addRendition(parseAttributes(value))
			isMaster = true
		case tag == "" && pending != nil && len(m.variants) < maxMasterEntries:
			pending.uri = value
			m.variants = append(m.variants, *pending)
			pending = nil
		case tag == "#EXTINF" && !isMaster:
			return nil
		}
	}
	if !isMaster {
		return nil
	}
	return &m
}

func parseVariant(attributes map[string]string) *variant {
	v := &variant{audioGroup: attributes["AUDIO"]}
	v.bandwidth, _ = parseCount(attributes["BANDWIDTH"]) // without one, the variants keep their order
	v.codecs = strings.Fields(strings.ToLower(strings.ReplaceAll(attributes["CODECS"], ",", " ")))
	v.hasVideo = attributes["RESOLUTION"] != "" || v.hasCodec("avc", "hvc", "hev", "dvh", "av01", "vp0", "mp4v")
	return v
}

func (m *masterList) addRendition(attributes map[string]string) {
	if !strings.EqualFold(attributes["TYPE"], "AUDIO") {
		return
	}
	r := rendition{
		uri: attributes["URI"], group: attributes["GROUP-ID"],
		name: label.Shorten(attributes["NAME"]), language: label.Shorten(attributes["LANGUAGE"]),
	}
	switch {
	case strings.EqualFold(attributes["DEFAULT"], "YES"):
		r.preference = 2
	case strings.Contains(attributes["CHARACTERISTICS"], "describes-video"):
		r.preference = -1
	case strings.EqualFold(attributes["AUTOSELECT"], "YES"):
		r.preference = 1
	}
	m.renditions = append(m.renditions, r)
}

// choose returns the URIs of the Media Playlists that carry the wanted audio, the best first.
func (m *masterList) choose(want preferences) ([]string, error) {
	variants := m.variants
	if len(variants) == 0 && len(m.renditions) > 0 {
		variants = []variant{{audioGroup: m.renditions[0].group}}
	}
	var candidates []variant
	problem := errNoVariants
	for _, v := range variants {
		audio, err := m.renditionFor(v, want.audioTrack)
		if err != nil {
			problem = err
			continue
		}
		if audio.uri != "" {
			v.uri = audio.uri
			v.hasVideo = false
		}
		candidates = append(candidates, v)
	}
	slices.SortStableFunc(candidates, func(a, b variant) int {
		return cmp.Or(cmp.Compare(a.rank(want), b.rank(want)), cmp.Compare(a.cost(), b.cost()))
	})
	var uris []string
	for _, v := range candidates {
		if v.uri != "" && !slices.Contains(uris, v.uri) && len(uris) < maxVariants {
			uris = append(uris, v.uri)
		}
	}
	if len(uris) == 0 {
		return nil, problem
	}
	return uris, nil
}

// renditionFor returns the wanted rendition in a variant's audio group, or the zero value if it has no group.
func (m *masterList) renditionFor(v variant, track string) (rendition, error) {
	group := slices.DeleteFunc(slices.Clone(m.renditions), func(r rendition) bool { return r.group != v.audioGroup })
	if len(group) == 0 {
		return rendition{}, nil
	}
	var matching []rendition
	var names []string
	for i, r := range group {
		if track == "" || track == strconv.Itoa(i+1) || r.isCalled(track) {
			matching = append(matching, r)
		}
		names = append(names, fmt.Sprintf("%d (%s)", i+1, strings.Trim(r.name+", "+r.language, ", ")))
	}
	if len(matching) == 0 {
		return rendition{}, fmt.Errorf("there is no audio track %.30q: there are %.300s", track, strings.Join(names, ", "))
	}
	return slices.MaxFunc(matching, func(a, b rendition) int { return cmp.Compare(a.preference, b.preference) }), nil
}

// isCalled reports whether text is the rendition's name or language. "eng", as broadcasts have it, matches "en-GB".
func (r rendition) isCalled(text string) bool {
	if strings.EqualFold(text, r.name) || strings.EqualFold(text, r.language) {
		return true
	}
	primary, _, _ := strings.Cut(r.language, "-")
	has, hasErr := language.ParseBase(primary)
	wanted, wantedErr := language.ParseBase(text)
	return hasErr == nil && wantedErr == nil && has == wanted
}

func (v variant) hasCodec(prefixes ...string) bool {
	return slices.ContainsFunc(v.codecs, func(codec string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(codec, prefix) })
	})
}

// rank is lowest for the best kind of variant: audio alone, in a codec that can be decoded.
func (v variant) rank(want preferences) int {
	isMP3 := v.hasCodec("mp3", "mp4a.40.34", "mp4a.6b", "mp4a.69")
	switch {
	case v.hasCodec("mp4a.40.42", "ac-4", "mhm"): // xHE-AAC, AC-4 and MPEG-H, which few builds of ffmpeg decode
		return 3
	case !want.hasFFmpeg && !isMP3:
		return 2
	case v.hasVideo:
		return 1
	}
	return 0
}

// cost orders variants of one rank. More bandwidth buys better audio, unless it goes on a picture that is not shown.
func (v variant) cost() int64 {
	if v.hasVideo {
		return v.bandwidth
	}
	return -v.bandwidth
}
