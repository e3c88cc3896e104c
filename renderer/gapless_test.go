package renderer

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/upnp"
)

// queue posts the sample that plays a.wav and then b.wav. Neither loads until both are known.
func (b *bench) queue(first, second []byte) (origin string) {
	origin, release := files{"/a.wav": first, "/b.wav": second}.hold(b.t)
	defer release()
	for _, request := range sample("31-set-next.http", origin) {
		b.post("AVTransport", request)
	}
	b.expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/a.wav", "NextURI": origin + "/b.wav"})
	return origin
}

func TestTheNextTrackFollowsToTheSample(t *testing.T) {
	t.Parallel()
	first, second := probe(500)[:2*2399], probe(700) // no whole number of blocks
	listen(t, func(b *bench) error {
		b.queue(wav(first), wav(second))
		return b.endsHaving(slices.Concat(first, second))
	})
}

func TestAppsSeeTheNextTrackPromoted(t *testing.T) {
	t.Parallel()
	b := newBench(t, testHost(t))
	events, began := b.subscribe("AVTransport"), time.Now()
	origin := b.queue(wav(steady(0.25, time.Second)), lastingWAV())
	eventually(t, "the second track", func() bool {
		if b.state() == "STOPPED" {
			t.Fatal("it stopped between the tracks")
		}
		return b.transport("GetPositionInfo")["TrackURI"] == origin+"/b.wav"
	})
	if position := b.position(); position > time.Since(began)-time.Second {
		t.Errorf("the position of %v includes the first track", position)
	}
	b.expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/b.wav", "NextURI": "", "MediaDuration": "0:01:40"})
	events.await("CurrentTrackURI", origin+"/b.wav")
	events.await("AVTransportURI", origin+"/b.wav")
	events.await("NextAVTransportURI", "")
	events.await("TransportState", "PLAYING")
	events.neverStoppedOnceStarted()
}

// mp3 encodes to a file, as the delay and padding are written by going back to its start.
func mp3(t *testing.T, format audio.Format, samples []float32) []byte {
	path := filepath.Join(t.TempDir(), "a.mp3")
	for _, command := range []*exec.Cmd{
		exec.Command("lame", "-b", "192", "-", path), exec.Command("ffmpeg", "-i", "-", "-b:a", "192k", path),
	} {
		if command.Err == nil {
			command.Stdin = bytes.NewReader(audio.WAV(format, audio.S16LE, samples))
			if output, err := command.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, output)
			}
			return must(os.ReadFile(path))
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("CI needs lame or ffmpeg")
	}
	t.Skip("neither lame nor ffmpeg is installed")
	return nil
}

func TestMP3sJoinWithoutTheirDelayAndPadding(t *testing.T) {
	t.Parallel()
	format := audio.Format{Rate: 44100, Layout: audio.Stereo}
	whole := sim.Probe(format.Rate, 2*brief, 1000)
	first, second := mp3(t, format, whole[:2*13001]), mp3(t, format, whole[2*13001:])
	listen(t, func(b *bench) error {
		b.queue(first, second)
		b.await("STOPPED")
		heard := b.heard()
		if len(heard) != len(whole) {
			return fmt.Errorf("%d samples were heard of %d", len(heard), len(whole))
		}
		// A slip of one frame in one track would give 0.995.
		if likeness := dot(heard, whole) * dot(heard, whole) / dot(heard, heard) / dot(whole, whole); likeness < 0.998 {
			return fmt.Errorf("what was heard is only %v like the original", likeness)
		}
		return nil
	})
}

func dot(a, b []float32) (sum float64) {
	for i := range a {
		sum += float64(a[i] * b[i])
	}
	return sum
}
