//go:build e2e

package renderer

import (
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/upnp"
)

// The test does not subscribe to events, as many phone apps only poll.
func TestAURLIsPlayedBitForBitWithNoSource(t *testing.T) {
	origin := avtest.Files{"/a": wav(probe(500))}.Serve(t)
	f := newFixture(t)
	f.Play(origin + "/a")
	f.expectToEndWith(probe(500))
	f.Expect("GetPositionInfo", upnp.Args{"Track": "1", "TrackDuration": "0:00:00.300", "RelTime": "0:00:00"})
	avtest.Eventually(t, "the card to be released", func() bool { return !f.Playing() })
}

func TestPauseSeekAndStopFade(t *testing.T) {
	origin := avtest.Files{"/a": avtest.LongWAV()}.Serve(t)
	f := newFixture(t)
	f.Play(origin + "/a")
	f.AwaitProgress(short)
	f.Transport("Pause")
	f.awaitLevel(0)
	if f.State() != "PAUSED_PLAYBACK" || f.Position() < short {
		t.Errorf("the transport is %s at %v", f.State(), f.Position())
	}
	f.Transport("Play")
	f.AwaitState("PLAYING")
	f.Transport("Seek", "Unit", "REL_TIME", "Target", "0:01:00")
	f.AwaitProgress(short / 3)
	f.Transport("Stop")
	f.awaitLevel(0)
	expectSmooth(t, append(f.heard(), 0, 0))
}

// Kodi, Jellyfin and Home Assistant send their next command at once, and take STOPPED for the end of the track.
func TestEveryCommandIsAnsweredWhileTheTrackLoads(t *testing.T) {
	f := newFixture(t)
	pcm := slices.Concat(avtest.ConstantPCM(0.5, 10*time.Second), avtest.ConstantPCM(0.25, avtest.Long))
	origin, release := avtest.Files{"/a": avtest.WAV(pcm)}.ServeOnRelease(t)
	events := f.Subscribe("AVTransport")
	f.Load(origin+"/a", "")
	if actions := f.Transport("GetCurrentTransportActions")["Actions"]; !strings.Contains(actions, "Play") {
		t.Errorf("the actions are %q", actions)
	}
	events.Await("CurrentTransportActions", "Play,Stop,Seek,X_DLNA_SeekTime")
	f.Transport("Play", "Speed", "1")
	f.Transport("Play", "Speed", "1")
	f.Transport("Seek", "Unit", "REL_TIME", "Target", "00:00:10")
	events.Await("TransportState", "TRANSITIONING")
	release()
	events.Await("TransportState", "PLAYING")
	f.Transport("Play", "Speed", "1")
	f.awaitLevel(0.25)
	if slices.Max(f.heard()) > 0.25 || f.Position() < 10*time.Second {
		t.Error("the track did not start where it was asked to")
	}
	events.ExpectNoStop()
}

func TestL16OfNoLengthIsBigEndian(t *testing.T) {
	origin := avtest.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer conn.Close()
		avtest.Must(conn.Write(avtest.Must(os.ReadFile("testdata/source-l16.http"))))
	})
	f := newFixture(t)
	f.Play(origin)
	const step = 1. / 32768
	f.expectToEndWith([]float32{step, -step, 256 * step, -256 * step, 32767 * step, -1})
	if f.Recording()[0].Format.Rate != 44100 {
		t.Fatal("the track was played at another rate")
	}
}

func TestVolumeAndMuteRampToTheirGain(t *testing.T) {
	origin := avtest.Files{"/a": avtest.LongWAV()}.Serve(t)
	f := newFixture(t)
	events := f.Subscribe("RenderingControl")
	f.Play(origin + "/a")
	f.awaitLevel(0.5)
	f.SetVolume("50")
	f.awaitLevel(0.5 / 8)
	events.Await("Volume", "50")
	f.SetVolume("100")
	f.awaitLevel(0.5)
	f.SetMute("True")
	f.awaitLevel(0)
	f.SetMute("0")
	f.awaitLevel(0.5)
	expectSmooth(t, f.heard())
}
