package cue

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func parseSeconds(text string) (time.Duration, bool) {
	d, err := time.ParseDuration(text + "s")
	return d, err == nil
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestMessagesAreEncoded(t *testing.T) {
	for text, want := range map[string]string{
		"midi 90 3c 7f":                "903c7f",
		"MIDI 0x90,0x3C,0":             "903c00",
		"midi c005 f8":                 "c005f8",
		"midi f0 7f 01 02 f7":          "f07f0102f7",
		"osc /go":                      "2f676f002c000000",
		`osc /abc -1 0.5 "a b" x true`: "2f616263000000002c69667373540000ffffffff3f0000006120620078000000",
	} {
		m, err := Parse(text)
		if err != nil || hex.EncodeToString(m.Bytes) != want {
			t.Errorf("%q gives %x, %v", text, m.Bytes, err)
		}
	}
}

func TestMessagesAsPeopleTypeThemGetTheStandardSpelling(t *testing.T) {
	for typed, want := range map[string]string{
		"osc /cue/1/go # house lights":        "osc /cue/1/go",
		"osc /a 1\t// it's \"dim":             "osc /a 1",
		"midi 90 3c 7f #middle C":             "midi 903c7f",
		`osc /a "# 1" #ff8000 C#4 1.2.3 ## x`: `osc /a "# 1" #ff8000 C#4 1.2.3`,
		"osc /a 0,5 -12,25 0,125 ,5":          "osc /a 0.5 -12.25 0.125 .5",
		"osc /a −3 –0,5 1–2":                  "osc /a -3 -0.5 1–2",
		`osc /a TRUE False "TRUE"`:            `osc /a true false "TRUE"`,
		`osc /a “act two” „a\b“ «c» ”d"`:      `osc /a "act two" "a\\b" "c" "d"`,
		"osc /a ‘it’s on’ 'act two' it's":     `osc /a "it’s on" "act two" it's`,
	} {
		m, err := Parse(typed)
		if err != nil || m.Text != want || !slices.Equal(m.Bytes, must(Parse(want)).Bytes) {
			t.Errorf("%q gives %q, %x, %v", typed, m.Text, m.Bytes, err)
		}
	}
}

func TestMalformedMessagesAreRefused(t *testing.T) {
	for _, text := range []string{
		"midi", "midi 3c 7f", "midi 90 3c", "midi 90 3c 7f 3d 7f", "midi f0 01", "midi 144 60 127", "midi zz",
		"osc go", `osc /a "b`, "osc /a 3000000000", "osc /a\nb", "osc /" + strings.Repeat("a", maxBytes), "dmx 1",
		"osc /a 1,000", "osc /a 1, 2", "osc /a 1,2,3", "osc /a 1# b", "osc /a #house lights", "osc /a# b", "osc /a “b",
		"osc // b", "midi # 90 3c 7f",
	} {
		if m, err := Parse(text); err == nil {
			t.Errorf("%.40q gives %x", text, m.Bytes)
		}
	}
}

func describe(cues []Cue) string {
	var lines []string
	for _, c := range cues {
		lines = append(lines, fmt.Sprint(c.At, c.To, c.Text))
	}
	return strings.Join(lines, "|")
}

// smf is a MIDI file with a chunk of an unknown kind, and two tracks. The notes use running status.
// The tempo track comes second, and halves the tempo after one beat.
var smf = must(hex.DecodeString("4d546864000000060001000201e0" + "58585858000000020000" +
	"4d54726b0000001b" + "00903c64" + "83603c00" + "83603e64" + "00f0027e01" + "8360f70209f7" + "00ff2f00" +
	"4d54726b0000000c" + "8360ff51030f4240" + "00ff2f00"))

func TestFilesAreRead(t *testing.T) {
	smpte := slices.Concat(smf[:12], []byte{256 - 25, 40}, smf[14:]) // 25 frames a second, of 40 ticks
	text := "\ufeff# show\r\n2\t@\"Big hall,Bar\" osc /b\r\n\r\n 0.5 @Bar midi fa\r\n2 osc /c"
	for _, c := range []struct {
		data []byte
		want string // the cues, or a part of the error
	}{
		{smf, "0s []midi 903c64|500ms []midi 903c00|1.5s []midi 903e64|2.5s []midi f07e0109f7"},
		{smpte, "0s []midi 903c64|480ms []midi 903c00|960ms []midi 903e64|1.44s []midi f07e0109f7"},
		{[]byte(text), "500ms [Bar]midi fa|2s [Big hall Bar]osc /b|2s []osc /c"},
		{[]byte("1 osc /a\nsoon osc /b"), "line 2"},
		{[]byte("// show\n1 @“Big hall” osc /a # b"), "1s [Big hall]osc /a"},
		{[]byte("# nothing"), "no cue"},
		{smf[:len(smf)-6], "cut short"},
	} {
		cues, err := Read(c.data, parseSeconds)
		if got := describe(cues); got != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("got %s, %v; want %s", got, err, c.want)
		}
	}
}

func TestNoteOffsReleaseOnlyTheNotesLeftSounding(t *testing.T) {
	if got := describe(NoteOffs(must(Read(smf, parseSeconds)))); got != "1.5s []midi 803e00" {
		t.Errorf("the file's note-offs are %v", got)
	}
	chord := must(Parse("midi 90 3c 7f f8 90 40 7f 90 43 7f 80 40 00"))
	if got := describe(NoteOffs([]Cue{{Message: chord}})); got != "0s []midi 804300|0s []midi 803c00" {
		t.Errorf("the chord's note-offs are %v", got)
	}
}

func TestCuesSurviveAJSONRoundTrip(t *testing.T) {
	cues := must(Read([]byte("0.5 @Bar midi fa\n2 osc /b"), parseSeconds))
	const want = `[{"at_ns":500000000,"to":["Bar"],"kind":"midi","bytes":"+g==","text":"midi fa"},` +
		`{"at_ns":2000000000,"kind":"osc","bytes":"L2IAACwAAAA=","text":"osc /b"}]`
	encoded := must(json.Marshal(cues))
	if string(encoded) != want {
		t.Errorf("the JSON is %s", encoded)
	}
	var decoded []Cue
	if err := json.Unmarshal(encoded, &decoded); err != nil || !reflect.DeepEqual(decoded, cues) {
		t.Errorf("the cues come back as %+v, %v", decoded, err)
	}
}

// FuzzFiles checks that every cue read from a file has a valid time, and a text that gives its bytes.
func FuzzFiles(f *testing.F) {
	f.Add(smf)
	f.Add([]byte("1 @a osc /b 1 2.5 \"c\"\n2 midi 90 3c 7f"))
	f.Add([]byte("1 @“a b” osc /b 0,5 TRUE ‘it’s’ #fff # c\n2 midi fa // d"))
	f.Fuzz(func(t *testing.T, data []byte) {
		cues, err := Read(data, parseSeconds)
		if err != nil {
			return
		}
		for _, c := range append(cues, NoteOffs(cues)...) {
			again, err := Parse(c.Text)
			if err != nil || !slices.Equal(again.Bytes, c.Bytes) || c.At < 0 || c.At > MaxTime {
				t.Errorf("%+v becomes %+v, %v", c, again, err)
			}
		}
	})
}
