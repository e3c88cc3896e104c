package playlist

import "time"

// parseXSPF reads the XML Shareable Playlist Format. Like parseM3U, it returns at most MaxEntries+1 entries.
func parseXSPF(document string) []Entry {
	var entries []Entry
	var list item
	current := &list
	skipped := 0 // the depth within elements whose content is not the track's own
	for t := range tagsOf(document) {
		switch {
		case len(entries) > MaxEntries:
			return entries
		case t.name == "extension" || t.name == "attribution":
			if t.isEnd {
				skipped = max(0, skipped-1)
			} else {
				skipped++
			}
		case skipped > 0:
		case !t.isEnd:
			if t.name == "track" {
				current = &item{base: list.base}
			}
			if base := t.attributes["xml:base"]; base != "" {
				current.base = joinLocation(current.base, base)
			}
		case t.name == "track" && current != &list:
			entries = current.appendTo(entries)
			current = &list
		case t.name == "location":
			current.locations = append(current.locations, t.before)
		case t.name == "title":
			current.Title = t.before
		case t.name == "creator":
			current.artist = t.before
		case t.name == "duration":
			current.Duration = parseDuration(t.before, time.Millisecond)
		}
	}
	return withListTitle(entries, list.Title)
}
