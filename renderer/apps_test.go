package renderer

// These tests do what real apps are reported to do. The files in testdata imitate those reports.

import (
	"context"
	"encoding/xml"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/ssdp"
	"github.com/driftless/driftless/scpd"
)

func TestWindowsChangesTrackWithTypedArgumentsAndNoStop(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	quieter := avtest.WAV(avtest.ConstantPCM(0.25, avtest.Long))
	origin := avtest.Files{"/one.wav": avtest.LongWAV(), "/two.wav": quieter}.Serve(t)
	requests := avtest.ReadMessages("typed-args-change-track.http", origin)
	f.Post("AVTransport", requests[0])
	f.Post("AVTransport", requests[1])
	f.awaitLevel(0.5)
	f.Post("AVTransport", requests[2])
	f.awaitLevel(0.25)
	f.AwaitState("PLAYING")
	f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/two.wav"})
}

func TestWindowsAndHomeAssistantRecogniseTheDevice(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	ctx, found := context.WithTimeout(t.Context(), 30*time.Second)
	defer found()
	var location atomic.Value
	err := ssdp.Watch(ctx, lan.Loopback(), []string{scpd.MediaRenderer}, func(s ssdp.Advertisement) {
		if s.UDN == f.UDN() && !s.ByeBye {
			location.Store(s.Location)
			found()
		}
	})
	if location.Load() != f.URL("description.xml") {
		t.Fatalf("the speaker is advertised at %v (%v)", location.Load(), err)
	}
	description := f.Exchange(avtest.Must(http.NewRequest(http.MethodGet, f.URL("description.xml"), nil)))
	if err := xml.Unmarshal([]byte(description), new(struct{})); err != nil {
		t.Error(err)
	}
	for _, want := range []string{
		"DMR-1.50", "MS_DigitalMediaDeviceClass_DMR_V001", "Multimedia.DMR", "driftless",
		"urn:upnp-org:serviceId:AVTransport", "urn:upnp-org:serviceId:RenderingControl",
		"urn:upnp-org:serviceId:ConnectionManager",
	} {
		if !strings.Contains(description, ">"+want+"<") {
			t.Errorf("the description lacks %s", want)
		}
	}
}

func TestAWAVOfUnknownLengthAdvancesAndCannotSeek(t *testing.T) {
	t.Parallel()
	origin := avtest.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		// A write fails once the speaker hangs up, which is no fault.
		_, _ = w.Write(audio.WAVHeader(avtest.Format, audio.S16LE, -1))
		_, _ = w.Write(avtest.ConstantPCM(0.5, avtest.Long))
		<-r.Context().Done()
	})
	f := newFixture(t)
	f.Play(origin)
	f.AwaitProgress(short)
	f.awaitLevel(0.5)
	f.ExpectFault(710, scpd.AVTransport, "Seek", "Unit", "REL_TIME", "Target", "0:00:05")
	f.Expect("GetPositionInfo", upnp.Args{"TrackDuration": "0:00:00"})
}

// playBoth posts the requests that play a.wav and then b.wav. Neither is served until both are set.
func (f *fixture) playBoth(first, second []byte) (origin string) {
	origin, release := avtest.Files{"/a.wav": first, "/b.wav": second}.ServeOnRelease(f.T)
	defer release()
	for _, request := range avtest.ReadMessages("set-next.http", origin) {
		f.Post("AVTransport", request)
	}
	f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/a.wav", "NextURI": origin + "/b.wav"})
	return origin
}

func TestAppsSeeTheNextTrackPromoted(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	events := f.Subscribe("AVTransport")
	began := time.Now()
	origin := f.playBoth(wav(constant(0.25, time.Second)), avtest.LongWAV())
	avtest.Eventually(t, "the second track", func() bool {
		if f.State() == "STOPPED" {
			t.Fatal("the transport stopped between the tracks")
		}
		return f.Transport("GetPositionInfo")["TrackURI"] == origin+"/b.wav"
	})
	if position := f.Position(); position > time.Since(began)-time.Second {
		t.Errorf("the position of %v includes the first track", position)
	}
	f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/b.wav", "NextURI": "", "MediaDuration": "0:01:40"})
	events.Await("CurrentTrackURI", origin+"/b.wav")
	events.Await("AVTransportURI", origin+"/b.wav")
	events.Await("NextAVTransportURI", "")
	events.Await("TransportState", "PLAYING")
	events.ExpectNoStop()
}
