package tags

import (
	"strconv"
	"strings"
)

const id3v1Size = 128

// readID3v1 reads the ID3v1 or ID3v1.1 tag in the last 128 bytes of a file, if there is one.
func (c *collector) readID3v1(file section) {
	block := file.after(file.size() - id3v1Size).head(id3v1Size)
	if len(block) < id3v1Size || string(block[:3]) != "TAG" {
		return
	}
	// Writers pad the fields with zeros or with spaces.
	text := func(from, to int) string {
		trimmed := strings.TrimSpace(strings.Trim(string(block[from:to]), "\x00"))
		return c.decodeText(latin1, []byte(trimmed))
	}
	c.startTag()
	c.set(title, text(3, 33))
	c.set(artist, text(33, 63))
	c.set(album, text(63, 93))
	if n, err := strconv.Atoi(text(93, 97)); err == nil {
		c.set(year, strconv.Itoa(n))
	}
	// A comment fills bytes 97 to 126. ID3v1.1 ends it early with a zero, and puts the track number last.
	if block[125] == 0 {
		c.set(number, strconv.Itoa(int(block[126])))
	}
	c.set(genre, id3v1Genre(block[127]))
}

// id3v1Genre returns the name of a genre number, or "" if it has none. Writers use 255 for "no genre".
func id3v1Genre(n uint8) string {
	if int(n) >= len(id3v1Genres) {
		return ""
	}
	return id3v1Genres[n]
}

// id3v1Genres are the genres by number: ID3v1's own up to 79, and then Winamp's. The odd spellings are the
// traditional ones. Each line ends with the number of its first genre.
var id3v1Genres = [...]string{
	"Blues", "Classic Rock", "Country", "Dance", "Disco", // 0
	"Funk", "Grunge", "Hip-Hop", "Jazz", "Metal", // 5
	"New Age", "Oldies", "Other", "Pop", "R&B", // 10
	"Rap", "Reggae", "Rock", "Techno", "Industrial", // 15
	"Alternative", "Ska", "Death Metal", "Pranks", "Soundtrack", // 20
	"Euro-Techno", "Ambient", "Trip-Hop", "Vocal", "Jazz+Funk", // 25
	"Fusion", "Trance", "Classical", "Instrumental", "Acid", // 30
	"House", "Game", "Sound Clip", "Gospel", "Noise", // 35
	"AlternRock", "Bass", "Soul", "Punk", "Space", // 40
	"Meditative", "Instrumental Pop", "Instrumental Rock", "Ethnic", "Gothic", // 45
	"Darkwave", "Techno-Industrial", "Electronic", "Pop-Folk", "Eurodance", // 50
	"Dream", "Southern Rock", "Comedy", "Cult", "Gangsta", // 55
	"Top 40", "Christian Rap", "Pop/Funk", "Jungle", "Native American", // 60
	"Cabaret", "New Wave", "Psychadelic", "Rave", "Showtunes", // 65
	"Trailer", "Lo-Fi", "Tribal", "Acid Punk", "Acid Jazz", // 70
	"Polka", "Retro", "Musical", "Rock & Roll", "Hard Rock", // 75
	"Folk", "Folk-Rock", "National Folk", "Swing", "Fast Fusion", // 80
	"Bebob", "Latin", "Revival", "Celtic", "Bluegrass", // 85
	"Avantgarde", "Gothic Rock", "Progressive Rock", "Psychedelic Rock", "Symphonic Rock", // 90
	"Slow Rock", "Big Band", "Chorus", "Easy Listening", "Acoustic", // 95
	"Humour", "Speech", "Chanson", "Opera", "Chamber Music", // 100
	"Sonata", "Symphony", "Booty Bass", "Primus", "Porn Groove", // 105
	"Satire", "Slow Jam", "Club", "Tango", "Samba", // 110
	"Folklore", "Ballad", "Power Ballad", "Rhythmic Soul", "Freestyle", // 115
	"Duet", "Punk Rock", "Drum Solo", "Acapella", "Euro-House", // 120
	"Dance Hall", // 125
}
