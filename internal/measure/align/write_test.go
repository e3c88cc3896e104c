package align

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
)

// startsEarlier is the line of a base that starts before the extra, which must then be padded.
var startsEarlier = match.Line{Stretch: 0.98, Offset: 1.25}

func TestFLACOutputHoldsTheBaseUntouchedAndTheExtraInSync(t *testing.T) {
	checkOutputFile(t, "24.flac", audio.S24LE, startsEarlier, 11.001)
}

// checkOutputFile aligns three extra channels to a stereo base of the given encoding and length, and
// checks every channel of the file that is written.
func checkOutputFile(t *testing.T, name string, encoding audio.Encoding, line match.Line, seconds float64) {
	t.Parallel()
	piece := tune(9, 1)
	extra := piece.mix([]float32{0.5, 0.5}, []float32{1, 0}, []float32{0, -1})
	dir := t.TempDir()
	r := Request{
		Base:  piece.played(line, seconds, 12000).saveAs(t, filepath.Join(dir, "base.wav"), encoding),
		Extra: extra.save(t), Out: filepath.Join(dir, name), Warn: func(text string) { t.Error(text) },
	}
	_, err := Run(t.Context(), r)
	must(t, err)
	base, _ := decodeFile(t, r.Base, 20)
	out, layout := decodeFile(t, r.Out, 20)
	if out.rate != base.rate || layout != audio.Stereo|audio.Centre|backs {
		t.Fatalf("%d Hz, %s", out.rate, layout)
	}
	if !slices.EqualFunc(out.planes[:2], base.planes, slices.Equal) {
		t.Fatal("the base changed")
	}
	want := extra.played(line, seconds, base.rate)
	for i, residual := range want.plus(sound{out.rate, out.planes[2:]}, -1).planes {
		if decibels := 10 * math.Log10(power(residual)/power(want.planes[i])); !(decibels < -30) {
			t.Errorf("extra channel %d differs by %.1f dB", i, decibels)
		}
	}
	files, err := os.ReadDir(dir)
	must(t, err)
	if len(files) != 2 {
		t.Errorf("left behind: %v", files)
	}
}

func TestAFailureLeavesEveryFileAsItWas(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	piece := tune(6, 1)
	base, extra := piece.save(t), piece.saveAs(t, filepath.Join(dir, "extra.wav"), audio.S16LE)
	link, old := filepath.Join(t.TempDir(), "link.wav"), filepath.Join(t.TempDir(), "old.wav")
	must(t, os.Link(base, link))
	writeFile(t, old, []byte("old"))
	for _, c := range []struct{ extra, out, want string }{
		{extra, base, "one of the inputs"}, {extra, extra, "one of the inputs"}, {extra, link, "one of the inputs"},
		{dir, extra, "one of the inputs"}, {extra, old + ".mp3", ".wav or .flac"},
		{tune(6, 2).save(t), old, "no match"},
		{piece.mix(slices.Repeat([][]float32{{1}}, 7)...).save(t), old, "may have 8"},
	} {
		before, _ := os.ReadFile(c.out) // nil for a file that does not exist
		_, err := Run(t.Context(), Request{Base: base, Extra: c.extra, Out: c.out})
		after, _ := os.ReadFile(c.out)
		if err == nil || !strings.Contains(err.Error(), c.want) || !slices.Equal(before, after) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestExtraChannelsFollowTheBase(t *testing.T) {
	const front = audio.Stereo | audio.Centre | audio.LFE
	for _, c := range []struct{ base, extra, want audio.Layout }{
		{audio.Stereo, audio.Mono, audio.Stereo | audio.Centre},
		{audio.Stereo, audio.Stereo, audio.Stereo | backs},
		{audio.Stereo, sides, audio.Stereo | sides},
		{audio.Stereo, audio.DefaultLayout(4), front | backs},
		{audio.Stereo, audio.DefaultLayout(6), front | backs | sides},
		{audio.Mono, audio.Stereo, audio.Mono | backs},
		{front | backs, audio.Stereo, front | backs | sides},
		{front | sides, audio.Stereo, 0},
		{audio.Stereo, audio.DefaultLayout(7), 0},
	} {
		if got, err := joinLayouts(c.base, c.extra); got != c.want || (err != nil) != (c.want == 0) {
			t.Errorf("%s and %s give %s, %v", c.base, c.extra, got, err)
		}
	}
	for count, layouts := range usualLayouts {
		for _, layout := range layouts {
			if layout.Channels() != count {
				t.Errorf("%s is no place for %d channels", layout, count)
			}
		}
	}
}
