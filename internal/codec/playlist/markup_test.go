package playlist

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	sampleXSPF = `<?xml version="1.0" encoding="UTF-8"?>
<!-- saved by a player -->
<playlist xmlns="http://xspf.org/ns/0/" xmlns:vlc="http://www.videolan.org/vlc/playlist/ns/0/" version="1">
  <title>Mine</title>
  <location>http://lists.example/mine.xspf</location>
  <trackList>
    <track>
      <location>file:///music/a%20b.flac</location>
      <title>It’s R&amp;B</title><creator>Björk</creator><duration>61500</duration>
      <extension application="http://www.videolan.org/vlc/playlist/0"><vlc:title>No</vlc:title></extension>
    </track>
    <track><title>No location</title><location/></track>
    <track>
      <title><![CDATA[Rock <3 &amp;]]></title>
      <location>rtsp://radio.example/a</location>
      <location>
        http://radio.example/a?b=c&timestamp=1&amp;copy=2
      </location>
    </track>
    <track><location>last.flac</location></track>
  </trackList>
</playlist>`
	sampleASX = `
<ASX version = "3.0">
  <Title>Mine</Title><Author>Me</Author>
  <Entry>
    <TITLE>It’s R&B</title><Author>Björk</Author><Duration value="00:01:01.5" />
    <Ref HREF = "file:///music/a%20b.flac" />
  </ENTRY>
  <entry><title>No location</title></entry>
  <!-- <Entry><Ref href="http://old.example/"/></Entry> -->
  <Entry>
    <Title>Rock <3 &amp;amp;</Title>
    <Ref href="mms://radio.example/a"/>
    <Ref href='http://radio.example/a?b=c&timestamp=1&amp;copy=2'></Ref>
  <EntryRef href=last.flac>
</asx>`
)

func TestXSPFAndASXInEveryEncoding(t *testing.T) {
	want := []Entry{
		{Location: "file:///music/a%20b.flac", Title: "Björk - It’s R&B", Duration: 61500 * time.Millisecond},
		{Location: "http://radio.example/a?b=c&timestamp=1&copy=2", Title: "Rock <3 &amp;"},
		{Location: "last.flac"},
	}
	for _, text := range []string{sampleXSPF, sampleASX} {
		for _, saved := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			data, err := saved.NewEncoder().Bytes([]byte(strings.ReplaceAll(text, "\n", "\r\n")))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Read(bytes.NewReader(data)); !Recognise(data) || !slices.Equal(got, want) {
				t.Errorf("%.9q in %v: recognised is %v, and it gave %v, %v", text, saved, Recognise(data), got, err)
			}
		}
	}
}

func TestAListOfOneEntry(t *testing.T) {
	const track = "<trackList><track><location>a.mp3</location></track></trackList>"
	for text, want := range map[string]Entry{
		"<playlist><title>FM</title>" + track:                           {Location: "a.mp3", Title: "FM"},
		`<!DOCTYPE playlist><playlist xml:base="http://h/x/y">` + track: {Location: "http://h/x/a.mp3"},
		"<?xml version='1.0' encoding='windows-1251'?><playlist><title>\xcc\xe8\xf0</title>" + track: {
			Location: "a.mp3", Title: "Мир",
		},
		`<asx><title>FM</title><ref href="a.mp3"/></asx>`:            {Location: "a.mp3", Title: "FM"},
		`<asx><base href="http://h/x"/><entry><ref href="a.mp3"/>`:   {Location: "http://h/x/a.mp3"},
		`<asx><base href="http://h/x/"/><entry><ref href="/a.mp3"/>`: {Location: "http://h/a.mp3"},
		`<asx><entry><ref href="mms://h/a"/></entry></asx>`:          {Location: "mms://h/a"},
	} {
		if got, err := Read(strings.NewReader(text)); !slices.Equal(got, []Entry{want}) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func TestMarkupThatCannotBePlayed(t *testing.T) {
	for text, want := range map[string]error{
		"<html>\n<p>Not found</p>\n</html>":                                                  errNotList,
		"<playlist><trackList/></playlist>":                                                  errEmpty,
		"<asx>" + strings.Repeat("<entry><ref href=a>", MaxEntries+1):                        errTooLong,
		"<playlist>" + strings.Repeat("<track><location>a</location></track>", MaxEntries+1): errTooLong,
	} {
		if _, err := Read(strings.NewReader(text)); !errors.Is(err, want) {
			t.Errorf("%.40q gave %v, want %v", text, err, want)
		}
	}
}
