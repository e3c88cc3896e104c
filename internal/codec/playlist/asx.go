package playlist

import (
	"strings"
	"time"
)

// parseASX reads a Windows Media metafile. Like parseM3U, it returns at most MaxEntries+1 entries.
func parseASX(document string) []Entry {
	var entries []Entry
	var list item
	current := &list
	// An entry also ends where the next one starts, as end tags are often left out.
	endEntry := func() {
		entries = current.appendTo(entries)
		list.locations = nil
		current = &list
	}
	for t := range tagsOf(document) {
		switch {
		case len(entries) > MaxEntries:
			return entries
		case t.name == "entry":
			endEntry()
			if !t.isEnd {
				current = &item{base: list.base}
			}
		case t.isEnd && t.name == "title":
			current.Title = t.before
		case t.isEnd && t.name == "author" && current != &list:
			current.artist = t.before
		case t.isEnd:
		case t.name == "entryref": // another list
			endEntry()
			entries = item{base: list.base, locations: []string{t.attributes["href"]}}.appendTo(entries)
		case t.name == "ref":
			current.locations = append(current.locations, t.attributes["href"])
		case t.name == "base":
			current.base = strings.TrimSuffix(t.attributes["href"], "/") + "/"
		case t.name == "duration":
			current.Duration = parseClockTime(t.attributes["value"])
		}
	}
	endEntry()
	return withListTitle(entries, list.Title)
}

// parseClockTime parses "[[hours:]minutes:]seconds". A part that is invalid counts as zero.
func parseClockTime(text string) (total time.Duration) {
	for _, unit := range []time.Duration{time.Second, time.Minute, time.Hour} {
		colon := strings.LastIndexByte(text, ':')
		total += parseDuration(text[colon+1:], unit)
		text = text[:max(colon, 0)]
	}
	return total
}
