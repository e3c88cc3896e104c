package playlist

import (
	"regexp"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/text/natural"
)

// extinf matches the rest of an #EXTINF line: a duration, any attributes (whose quoted values may hold
// commas), and a title.
var extinf = regexp.MustCompile(`^\s*([^\s,]*)(?:"[^"]*"|[^,])*,?(.*)`)

// isM3U reports whether the lines have an M3U or HLS tag near the start, or mostly look like URLs and audio
// files.
func isM3U(text []string) bool {
	var music, other int
	for _, line := range text {
		_, extended := cutPrefixFold(line, "#EXTM3U")
		_, described := cutPrefixFold(line, "#EXTINF:")
		location := unquote(line)
		switch {
		case (extended || described) && other <= 1, isHLSTag(line):
			return true
		case line[0] == '#':
		case Scheme(location) != "", natural.HasAudioExtension(location), HasListExtension(location):
			music++
		default:
			other++
		}
	}
	return music > other
}

// IsHLS reports whether head is the start of an HLS playlist, which describes one stream and is no list of tracks.
func IsHLS(head []byte) bool {
	return slices.ContainsFunc(lines(head[:min(len(head), SniffSize)]), isHLSTag)
}

// isHLSTag reports whether line is one of the tags that mark an HLS playlist. Every HLS playlist has one (RFC
// 8216, 4.3.3.1 and 4.3.4.2).
func isHLSTag(line string) bool {
	return strings.HasPrefix(line, "#EXT-X-TARGETDURATION") || strings.HasPrefix(line, "#EXT-X-STREAM-INF") ||
		strings.HasPrefix(line, "#EXT-X-MEDIA")
}

// parseM3U returns at most MaxEntries+1 entries, which is enough for Read to see that there are too many.
func parseM3U(text []string) []Entry {
	var entries []Entry
	var next Entry
	for _, line := range text {
		if info, found := cutPrefixFold(line, "#EXTINF:"); found {
			part := extinf.FindStringSubmatch(info)
			next = Entry{Title: strings.TrimSpace(part[2])}
			next.setLength(part[1])
		} else if line[0] != '#' && len(entries) <= MaxEntries {
			next.Location = unquote(line)
			entries = append(entries, next)
			next = Entry{}
		}
	}
	return entries
}
