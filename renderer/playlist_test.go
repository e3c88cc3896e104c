package renderer

import (
	"errors"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func servePlaylist(t *testing.T, a, b, c []byte) string {
	return files{"/list.m3u": []byte("#EXTM3U\r\na\r\n#EXTINF:-1,R&B\r\nb\r\n/c\r\n"), "/a": a, "/b": b, "/c": c}.serve(t)
}

func TestAppsMoveThroughAPlaylist(t *testing.T) {
	t.Parallel()
	b, origin := newBench(t, testHost(t)), servePlaylist(t, lastingWAV(), lastingWAV(), lastingWAV())
	at := func(number, path, actions string) {
		t.Helper()
		b.await("PLAYING")
		b.expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/list.m3u", "NrTracks": "3"})
		b.expect("GetPositionInfo", upnp.Args{"Track": number, "TrackURI": origin + path})
		b.expect("GetCurrentTransportActions", upnp.Args{"Actions": "Play,Stop,Pause,Seek,X_DLNA_SeekTime," + actions})
	}
	b.play(origin + "/list.m3u")
	at("1", "/a", "Next")
	b.transport("Seek", "Unit", "TRACK_NR", "Target", "3")
	at("3", "/c", "Previous")
	b.refuses(711, scpd.AVTransport, "Next")
	b.transport("Previous")
	at("2", "/b", "Next,Previous")
	position := b.transport("GetPositionInfo")
	if scpd.ParseItem(position["TrackMetaData"], "").Title != "R&B" || position["AbsTime"] != "NOT_IMPLEMENTED" {
		t.Errorf("the position is %v", position)
	}
	b.transport("SetPlayMode", "NewPlayMode", "REPEAT_ALL")
	b.transport("Next")
	b.transport("Next")
	at("1", "/a", "Next,Previous")
}

func TestPlayModesDecideWhatFollows(t *testing.T) {
	t.Parallel()
	x, y, z := probe(500), probe(600), probe(700)
	origin := servePlaylist(t, wav(x), wav(y), wav(z))
	starts := func(b *bench, want []float32) error {
		eventually(b.t, "the repeat", func() bool { return len(b.heard()) >= len(want) || b.state() == "STOPPED" })
		if heard := b.heard(); !slices.Equal(heard[:min(len(heard), len(want))], want) {
			return errors.New("something else was heard")
		}
		return nil
	}
	for mode, check := range map[string]func(*bench) error{
		"NORMAL":     func(b *bench) error { return b.endsHaving(slices.Concat(x, y, z)) },
		"DIRECT_1":   func(b *bench) error { return b.endsHaving(x) },
		"REPEAT_ONE": func(b *bench) error { return starts(b, slices.Concat(x, x)) },
		"REPEAT_ALL": func(b *bench) error { return starts(b, slices.Concat(x, y, z, x)) },
		"SHUFFLE": func(b *bench) error {
			b.await("STOPPED")
			if !slices.EqualFunc(sortedTracks(b.heard()), sortedTracks(slices.Concat(x, y, z)), slices.Equal) {
				return errors.New("each track was not heard once")
			}
			return nil
		},
	} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			listen(t, func(b *bench) error {
				b.transport("SetPlayMode", "NewPlayMode", mode)
				b.play(origin + "/list.m3u")
				return check(b)
			})
		})
	}
}

func sortedTracks(samples []float32) [][]float32 {
	return slices.SortedFunc(slices.Chunk(samples, 2*int(testFormat.Frames(brief))), slices.Compare)
}
