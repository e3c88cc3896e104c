package playlist

import (
	"regexp"
	"strings"
)

// extinf is a duration, any attributes (whose quoted values may hold commas), and a title.
var extinf = regexp.MustCompile(`^\s*([^\s,]*)(?:"[^"]*"|[^,])*,?(.*)`)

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
		case Scheme(location) != "", HasAudioExtension(location), HasListExtension(location):
			music++
		default:
			other++
		}
	}
	return music > other
}

// isHLSTag knows the tags of which every HLS list has one (RFC 8216, 4.3.3.1 and 4.3.4.2).
func isHLSTag(line string) bool {
	return strings.HasPrefix(line, "#EXT-X-TARGETDURATION") || strings.HasPrefix(line, "#EXT-X-STREAM-INF") ||
		strings.HasPrefix(line, "#EXT-X-MEDIA")
}

// parseM3U stops once it has too many entries.
func parseM3U(text []string) []Entry {
	var entries []Entry
	var next Entry
	for _, line := range text {
		if info, found := cutPrefixFold(line, "#EXTINF:"); found {
			part := extinf.FindStringSubmatch(info)
			next = Entry{Title: strings.TrimSpace(part[2]), Duration: parseSeconds(part[1])}
		} else if line[0] != '#' && len(entries) <= MaxEntries {
			next.Location = unquote(line)
			entries, next = append(entries, next), Entry{}
		}
	}
	return entries
}
