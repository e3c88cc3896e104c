package playlist

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	plsHeader = regexp.MustCompile(`(?i)^\[\s*playlist\s*\]\s*([;#].*)?$`)
	plsField  = regexp.MustCompile(`(?i)^(file|title|length)(\d{1,9})\s*=\s*(.*)`)
)

// isPLS reports whether a PLS header or field comes after at most two stray lines.
func isPLS(text []string) bool {
	strays := 0
	for _, line := range text {
		if plsHeader.MatchString(line) || plsField.MatchString(line) {
			return true
		}
		if line[0] != '#' && line[0] != ';' {
			strays++
			if strays > 2 {
				break
			}
		}
	}
	return false
}

// parsePLS orders entries by their numbers, and ignores NumberOfEntries, which is often wrong.
func parsePLS(text []string) []Entry {
	var entries []Entry
	numbered := map[int]Entry{}
	flush := func() {
		for _, number := range slices.Sorted(maps.Keys(numbered)) {
			if entry := numbered[number]; entry.Location != "" {
				entries = append(entries, entry)
			}
		}
		numbered = map[int]Entry{}
	}
	for _, line := range text {
		part := plsField.FindStringSubmatch(line)
		if part == nil {
			if plsHeader.MatchString(line) {
				flush() // lists that were joined each count from one
			}
			continue
		}
		number, _ := strconv.Atoi(part[2]) // nine digits fit
		entry := numbered[number]
		value := unquote(part[3])
		switch strings.ToLower(part[1]) {
		case "file":
			entry.Location = value
		case "title":
			entry.Title = value
		default:
			entry.setLength(value)
		}
		numbered[number] = entry
	}
	flush()
	return entries
}
