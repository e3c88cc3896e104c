package playlist

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/driftless/driftless/internal/testutil/fuzztest"
)

func FuzzRead(f *testing.F) {
	f.Add([]byte("#EXTM3U\r\n#EXTINF:12.5 a=\"b,c\",Caf\xe9\n\"C:\\a.mp3\"\nhttp://h/b\n"))
	f.Add([]byte("[playlist]\nFile2=b.ogg\nTitle2=B\nLength2=-1\nfile1 = a\n[playlist]\nFile1=c"))
	f.Add([]byte("\xff\xfea\x00.\x00m\x00p\x003\x00\n\x00"))
	f.Add([]byte("#EXT-X-MEDIA\n"))
	f.Add([]byte(`<playlist xml:base="http://h/a/"><track><location>b&amp;</location>` +
		`<title><![CDATA[c]]></title></track>`))
	f.Add([]byte(`<ASX><Base href="http://h"/><Entry><Ref href=/a><Duration value="1:02.5"/></ENTRY>` +
		`<EntryRef href="b"/>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		fuzztest.LimitAllocation(t, 4<<20+1000*len(data))
		Recognise(data)
		entries, err := Read(bytes.NewReader(data))
		if (err == nil) != (len(entries) > 0) || len(entries) > MaxEntries {
			t.Fatalf("got %d entries and %v", len(entries), err)
		}
		for _, e := range entries {
			text := e.Location + e.Title
			if e.Location == "" || e.Duration < 0 || !utf8.ValidString(text) || strings.ContainsAny(text, "\r\n") {
				t.Errorf("got %+v", e)
			}
		}
	})
}

func TestMillionsOfLinesAreRefusedEarly(t *testing.T) {
	data := bytes.Repeat([]byte("a\n"), MaxSize/4)
	fuzztest.LimitAllocation(t, 8*len(data))
	if _, err := Read(bytes.NewReader(data)); err == nil || !strings.Contains(err.Error(), "split it") {
		t.Errorf("got %v", err)
	}
}
