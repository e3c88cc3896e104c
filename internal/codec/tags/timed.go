package tags

// ReadTimed returns the artist and the title in an ID3v2 tag that stands alone, as those of a stream do.
func ReadTimed(tag []byte) (artist, title string) {
	c := new(collector)
	c.readID3v2(sectionOf(tag))
	return c.Artist.String(), c.Title
}
