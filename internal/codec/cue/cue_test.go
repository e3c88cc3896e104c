package cue

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

func seconds(text string) (time.Duration, bool) {
	d, err := time.ParseDuration(text + "s")
	return d, err == nil
}

func TestMessages(t *testing.T) {
	for text, want := range map[string]string{
		"midi 90 3c 7f": "903c7f", "MIDI 0x90,0x3C,0": "903c00", "midi c005 f8": "c005f8", "midi f0 7f 01 02 f7": "f07f0102f7",
		"osc /go": "2f676f002c000000", `osc /abc -1 0.5 "a b" x true`: "2f616263000000002c69667373540000ffffffff3f0000006120620078000000",
		"midi": "", "midi 3c 7f": "", "midi 90 3c": "", "midi 90 3c 7f 3d 7f": "", "midi f0 01": "", "midi 144 60 127": "", "midi zz": "",
		"osc go": "", `osc /a "b`: "", "osc /a 3000000000": "", "osc /a\nb": "", "dmx 1": "", "osc /" + strings.Repeat("a", maxBytes): "",
	} {
		m, err := Parse(text)
		if (err != nil) != (want == "") || err == nil && hex.EncodeToString(m.Bytes) != want {
			t.Errorf("%.40q gives %x, %v", text, m.Bytes, err)
		}
	}
}

func listed(cues []Cue) (lines []string) {
	for _, c := range cues {
		lines = append(lines, fmt.Sprint(c.At, c.To, c.Text))
	}
	return lines
}

// The tempo track comes second, and halves the tempo after one beat. The notes use running status.
var smf, _ = hex.DecodeString("4d546864000000060001000201e0" + "58585858000000020000" +
	"4d54726b0000001b" + "00903c64" + "83603c00" + "83603e64" + "00f0027e01" + "8360f70209f7" + "00ff2f00" +
	"4d54726b0000000c" + "8360ff51030f4240" + "00ff2f00")

func TestFiles(t *testing.T) {
	frames := slices.Concat(smf[:12], []byte{256 - 25, 40}, smf[14:])
	for _, c := range []struct {
		data []byte
		want string
	}{
		{smf, "0s []midi 903c64|500ms []midi 903c00|1.5s []midi 903e64|2.5s []midi f07e0109f7"},
		{frames, "0s []midi 903c64|480ms []midi 903c00|960ms []midi 903e64|1.44s []midi f07e0109f7"},
		{[]byte("\ufeff# show\r\n2\t@\"Big hall,Bar\" osc /b\r\n\r\n 0.5 @Bar midi fa\r\n2 osc /c"), "500ms [Bar]midi fa|2s [Big hall Bar]osc /b|2s []osc /c"},
		{[]byte("1 osc /a\nsoon osc /b"), "line 2"}, {[]byte("# nothing"), "no cue"}, {smf[:len(smf)-6], "cut short"},
	} {
		cues, err := Read(c.data, seconds)
		if got := strings.Join(listed(cues), "|"); got != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("got %s, %v; want %s", got, err, c.want)
		}
	}
	cues, _ := Read(smf, seconds)
	if got := listed(NoteOffs(cues)); !slices.Equal(got, []string{"1.5s []midi 803e00"}) {
		t.Errorf("the releases are %v", got)
	}
	chord, _ := Parse("midi 90 3c 7f f8 90 40 7f 90 43 7f 80 40 00")
	if got := listed(NoteOffs([]Cue{{Message: chord}})); !slices.Equal(got, []string{"0s []midi 804300", "0s []midi 803c00"}) {
		t.Errorf("a chord's releases are %v", got)
	}
	if got := devicePath("hw:2,1,0"); got != "/dev/snd/midiC2D1" {
		t.Errorf("the device is %s", got)
	}
}

func FuzzFiles(f *testing.F) {
	f.Add(smf)
	f.Add([]byte("1 @a osc /b 1 2.5 \"c\"\n2 midi 90 3c 7f"))
	f.Fuzz(func(t *testing.T, data []byte) {
		cues, _ := Read(data, seconds)
		for _, c := range append(cues, NoteOffs(cues)...) {
			if again, err := Parse(c.Text); err != nil || !slices.Equal(again.Bytes, c.Bytes) || c.At < 0 || c.At > MaxTime {
				t.Errorf("%+v becomes %+v, %v", c, again, err)
			}
		}
	})
}

type notingPort struct {
	io.Closer
	note func([]byte)
}

func (p notingPort) Write(data []byte) (int, error) { p.note(data); return len(data), nil }

func TestEachCueIsSentOnceAndOnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began, log := time.Now(), []string(nil)
		now := func() clock.Host { return clock.Host(time.Since(began)) }
		s := NewSender(Outputs{MIDI: "/port"}, now, func(err error) { log = append(log, err.Error()) })
		s.sleep, s.outlets[MIDI].port = time.Sleep, notingPort{io.NopCloser(nil), func(data []byte) { log = append(log, fmt.Sprintf("%x at %v", data, time.Since(began))) }}
		ctx, stop := context.WithCancel(t.Context())
		go s.Run(ctx)
		add := func(number uint64, at time.Duration) error {
			return s.Add(ID{1, number}, clock.Host(at), midiMessage([]byte{0xC0, byte(number)}))
		}
		for range 2 {
			for _, c := range [][2]int{{4, 3000}, {2, 1000}, {1, 1000}} {
				if err := add(uint64(c[0]), time.Duration(c[1])*time.Millisecond); err != nil {
					t.Fatal(err)
				}
			}
			time.Sleep(2 * time.Second)
		}
		_ = add(3, 3500*time.Millisecond)
		time.Sleep(time.Minute)
		if add(4, 3*time.Second) == nil || s.Add(ID{1, 9}, now(), Message{Kind: OSC}) == nil {
			t.Error("a forgotten cue is taken, or one that has no output")
		}
		stop()
		synctest.Wait()
		if want := "c001 at 1s|c002 at 1s|c004 at 3s|c003 at 4s|a cue left 500ms late"; strings.Join(log, "|") != want {
			t.Errorf("got %q", log)
		}
	})
}
