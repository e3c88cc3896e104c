package label

// maxTitle is the most characters kept of a title, as DLNA allows.
const maxTitle = 256

// Shorten cleans a title or a tag, and cuts it to a length that every app can take.
func Shorten(text string) string {
	runes := []rune(Clean(text))
	return string(runes[:min(len(runes), maxTitle)])
}
