package tags

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/text/charset"
)

func peek(data []byte, codePage charset.CodePage) Info {
	return Peek("a.mp3", bytes.NewReader(data), int64(len(data)), codePage)
}

// littleEndian joins fixed-size numbers and strings.
func littleEndian(parts ...any) string {
	var data []byte
	for _, part := range parts {
		if text, isText := part.(string); isText {
			part = []byte(text)
		}
		data, _ = binary.Append(data, binary.LittleEndian, part)
	}
	return string(data)
}

// wide is text in UTF-16, with its terminator.
func wide(text string) string { return littleEndian(utf16.Encode([]rune(text + "\x00"))) }

func asfObject(guid string, parts ...any) string {
	body := littleEndian(parts...)
	return littleEndian(guid, uint64(24+len(body)), body)
}

func asfDescriptor(name string, dataType uint16, value string) string {
	return littleEndian(uint16(len(wide(name))), wide(name), dataType, uint16(len(value)), value)
}

func asfRecord(name string, dataType uint16, value string) string {
	return littleEndian(uint32(0), uint16(len(wide(name))), dataType, uint32(len(value)), wide(name), value)
}

func duetInWMA(picture []byte) []byte {
	cover := littleEndian(uint8(frontCover), uint32(len(picture)), wide("image/png"), wide(""), picture)
	library := asfObject(asfMetadataLibrary, uint16(3),
		asfRecord("Author", 0, wide("Bob")), asfRecord("WM/Genre", 0, wide("Jazz")), asfRecord("WM/Picture", 1, cover))
	return []byte(asfObject("\x30\x26\xb2\x75"+strings.Repeat("x", 12), uint32(3), uint16(0),
		asfObject(asfHeaderExtension, make([]byte, 22), library),
		asfObject(asfContentDescription, []uint16{10, 8, 0, 0, 0}, wide("Duet"), wide("Ann")),
		asfObject(asfExtendedDescription, uint16(4),
			asfDescriptor("WM/Genre", 0, wide("Folk")), asfDescriptor("WM/Composer", 0, wide("Cy Dee")),
			asfDescriptor("WM/TrackNumber", 3, littleEndian(uint32(7))),
			asfDescriptor("WM/ComposerSortOrder", 0, wide("Dee, Cy")))))
}

func mp4Item(name string, values ...string) string {
	var data []string
	for _, value := range values {
		data = append(data, mp4Box("data", "\x00\x00\x00\x01\x00\x00\x00\x00", value))
	}
	return mp4Box(name, data...)
}

func apeTag(pairs ...string) []byte {
	var items string
	for pair := range slices.Chunk(pairs, 2) {
		items += littleEndian(uint32(len(pair[1])), uint32(0), pair[0], "\x00", pair[1])
	}
	footer := []uint32{2000, uint32(len(items) + 32), uint32(len(pairs) / 2), 0, 0, 0}
	return []byte(littleEndian(items, "APETAGEX", footer))
}

// duets has the same tags in every format.
func duets() map[string][]byte {
	id3 := tagtest.ID3(4, "TIT2", "\x03Duet", "TPE1", "\x03Ann\x00Bob\x00", "TCON", "\x0080\x008",
		"TCOM", "\x03Cy Dee", "TSOC", "\x03Dee, Cy", "TRCK", "\x037")
	short := []string{
		"TT2", "\x00Duet", "TP1", "\x00Ann/Bob", "TCO", "\x00(80)(8)", "TCM", "\x00Cy Dee", "TSC", "\x00Dee, Cy",
		"TRK", "\x007",
	}
	padded := slices.Clone(short)
	for i := 0; i < len(padded); i += 2 {
		padded[i] += "\x00"
	}
	return map[string][]byte{
		"ID3v2.4":                  id3,
		"ID3v2.2":                  tagtest.ID3(2, short...),
		"ID3v2.3 with short names": tagtest.ID3(3, padded...),
		"ID3v2.3 in UTF-16, and ID3v1": append(tagtest.ID3(3, "TIT2", "\x00Duet",
			"TPE1", "\x01"+wide("\ufeffAnn")+wide("\ufeffBob"), "TCON", "\x00Folk; Jazz", "TCOM", "\x00Cy Dee",
			"TXXX", "\x00COMPOSERSORT\x00Dee, Cy"), id3v1("Old")...),
		"Vorbis": tagtest.FLAC("TITLE=Duet", "ARTIST=Ann", "GENRE=Folk", "artist=Bob", "GENRE=Jazz", "ARTIST=ANN",
			"COMPOSER=Cy Dee", "COMPOSERSORT=Dee, Cy", "TRACKNUMBER=7", "TITLE=Other"),
		"APE": apeTag("Title", "Duet", "Artist", "Ann\x00Bob", "Genre", "Folk\x00Jazz", "Composer", "Cy Dee",
			"ComposerSort", "Dee, Cy", "Track", "7"),
		"MP4": []byte(mp4Box("ftyp") + mp4Box("moov", mp4Box("udta", mp4Box("meta", "\x00\x00\x00\x00", mp4Box("ilst",
			mp4Item("\xa9nam", "Duet"), mp4Item("\xa9ART", "Ann", "Bob"), mp4Item("\xa9gen", "Folk"),
			mp4Item("\xa9gen", "Jazz"), mp4Item("\xa9wrt", "Cy Dee"), mp4Item("soco", "Dee, Cy"),
			mp4Item("trkn", "\x00\x00\x00\x07")))))),
		"WMA": duetInWMA(nil),
		"WAV": []byte(littleEndian("RIFF1234WAVEid3 ", uint32(len(id3)), id3)),
		"DSF": []byte(littleEndian("DSD ", []uint64{28, 0, 33}, "audio", id3)),
		"DFF": slices.Concat([]byte("FRM812345678DSD DSD \x00\x00\x00\x00\x00\x00\x00\x01a\x00ID3 "),
			binary.BigEndian.AppendUint64(nil, uint64(len(id3))), id3),
	}
}

func TestEveryFormatGivesSeveralValues(t *testing.T) {
	want := []string{"Duet", "Ann", "Bob", "|", "Folk", "Jazz", "Cy Dee", "Dee, Cy"}
	for name, data := range duets() {
		info := peek(data, charset.CodePage{})
		got := slices.Concat([]string{info.Title}, info.Artist.People(), []string{"|"}, info.Genre.Genres(),
			info.Composer.People(), info.ComposerSort.People())
		if !slices.Equal(got, want) || info.Number != 7 {
			t.Errorf("%s gives %q, and the number %d", name, got, info.Number)
		}
	}
}

func TestSplittingNames(t *testing.T) {
	for values, want := range map[Values]string{
		"Lennon/McCartney": "Lennon|McCartney", "Ann; Bob;": "Ann|Bob", "Ann;Bob\x00Cy": "Ann|Bob|Cy",
		"AC/DC": "AC/DC", "AC/DC; U2": "AC/DC|U2", "U2 / AC/DC": "U2|AC/DC", "M/A/R/R/S": "M/A/R/R/S", "+/-": "+/-",
		"Earth, Wind & Fire": "Earth, Wind & Fire", "周/林": "周|林", `Axwell /\ Ingrosso`: `Axwell /\ Ingrosso`,
		"Simon &amp; Garfunkel": "Simon &amp; Garfunkel", "/": "/", "Ann w/ Bob": "Ann w/ Bob",
	} {
		if got := strings.Join(values.People(), "|"); got != want {
			t.Errorf("%q is split into %q", values, got)
		}
	}
	if got := Values("Singer/Songwriter / Folk").Genres(); !slices.Equal(got, []string{"Singer/Songwriter", "Folk"}) {
		t.Errorf("the genres are %q", got)
	}
}

func TestTheCodePageAppliesOnlyToTextThatIsNotUnicode(t *testing.T) {
	gbk, err := charset.ParseCodePage("gbk")
	if err != nil {
		t.Fatal(err)
	}
	for want, data := range map[string][]byte{
		"周杰伦":  tagtest.MP3("TIT2", "\xd6\xdc\xbd\xdc\xc2\xd7"),
		"鲁迅":   id3v1("\xc2\xb3\xd1\xb8"),
		"Кино": withID3(4, "TIT2", "\x03Кино"),
		"Ёлка": tagtest.FLAC("TITLE=Ёлка"),
	} {
		if got := peek(data, gbk).Title; got != want {
			t.Errorf("%q is read as %q", want, got)
		}
	}
}

func TestPicturesInOlderFields(t *testing.T) {
	front := tagtest.PNG(2)
	for name, data := range map[string][]byte{
		"COVERART":       tagtest.FLAC("COVERARTMIME=image/png", "COVERART="+base64.StdEncoding.EncodeToString(front)),
		"PIC in ID3v2.3": withID3(3, "PIC\x00", "\x00PNG\x03\x00"+string(front)),
		"WM/Picture":     duetInWMA(front),
	} {
		if got := Picture("a.mp3", bytes.NewReader(data), int64(len(data))); !bytes.Equal(got, front) {
			t.Errorf("%s gives %q", name, got)
		}
	}
}

func TestRareFormatsAreToldByTheirContent(t *testing.T) {
	for head, want := range map[string]string{"MP+\x17": ".mpc", "MPCK": ".mpc", "tBaK": ".tak", "ajkg\x02": ".shn"} {
		if got := peek([]byte(head), charset.CodePage{}).Format.Extension(); got != want {
			t.Errorf("%q is taken as %s", head, got)
		}
	}
}
