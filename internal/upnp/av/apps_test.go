package av

// These tests do what real apps are reported to do. The files in testdata imitate those reports.

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func TestProtocolInfoListsEveryAliasOfAMIMEType(t *testing.T) {
	t.Parallel()
	reply := newFixture(t).Post("ConnectionManager", avtest.ReadMessages("get-protocol-info.http", "")[0])
	entries := strings.Split(avtest.ElementText(reply, "Sink"), ",")
	for _, entry := range entries {
		if strings.Count(entry, ":") != 3 {
			t.Errorf("%q does not have four fields", entry)
		}
	}
	for _, name := range strings.Fields("flac x-flac wav x-wav wave mpeg mp3 L16;rate=44100;channels=2") {
		if !slices.Contains(entries, "http-get:*:audio/"+name+":*") {
			t.Errorf("audio/%s is missing", name)
		}
	}
}

// Home Assistant plays by sending Stop and the URI, and then Play unless its latest event says PLAYING.
func TestHomeAssistantPlaysSpeechStraightAfterAChime(t *testing.T) {
	t.Parallel()
	const longestWait = 300 * time.Millisecond // of an action for its event
	f := newFixture(t)
	origin := avtest.Files{"/chime": avtest.LongWAV(), "/speech": avtest.LongWAV()}.Serve(t)
	events := f.Subscribe("AVTransport")
	began := time.Now()
	f.Play(origin + "/chime")
	machineIsSlow := time.Since(began) >= longestWait
	events.Await("TransportState", "PLAYING")
	f.Transport("SetPlayMode", "NewPlayMode", "SHUFFLE") // its event starts an interval of moderation, if none is on

	began = time.Now()
	f.Transport("Stop")
	if machineIsSlow || time.Since(began) >= longestWait {
		t.Skip("the machine is too busy to deliver an event in time")
	}
	f.Load(origin+"/speech", "")
	if events.Latest("TransportState") != "PLAYING" {
		f.Transport("Play", "Speed", "1")
	}
	if f.State() == "STOPPED" {
		t.Errorf("the speech is lost, after the events %q", events.All()[1:])
	}
}

func TestThePresetNeverMakesTheMusicLouder(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.SetVolume("20")
	f.SetMute("1")
	f.Do(scpd.RenderingControl, "SelectPreset", "PresetName", "FactoryDefaults")
	if muted := f.Do(scpd.RenderingControl, "GetMute")["CurrentMute"]; f.Volume() != "20" || muted != "1" {
		t.Errorf("the volume is %s, and mute %s", f.Volume(), muted)
	}
}

func TestAFailureCanBeToldFromTheEndOfATrack(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	origin := avtest.Files{"/page": []byte("<html>Log in</html>"), "/empty": {}}.Serve(t)
	events := f.Subscribe("AVTransport")
	for _, path := range []string{"/missing", "/page", "/empty"} {
		f.Play(origin + path)
		f.AwaitState("STOPPED")
		f.Expect("GetTransportInfo", upnp.Args{"CurrentTransportStatus": "ERROR_OCCURRED"})
	}
	events.Await("TransportStatus", "ERROR_OCCURRED")
	f.Load(origin+"/another", "")
	events.Await("TransportStatus", "OK")
}

func TestVendorMetadataAndItsURLAreEchoed(t *testing.T) {
	t.Parallel()
	const path = "/mp3?filepath=%2Fcache%2F1001.mp3.uc%21&decode=true"
	f := newFixture(t)
	origin := avtest.Files{path: avtest.LongWAV()}.Serve(t)
	request := avtest.ReadMessages("seturi-vendor-didl.http", origin)[0]
	f.Post("AVTransport", request)
	metadata := avtest.ElementText(request, "CurrentURIMetaData")
	f.Expect("GetMediaInfo", upnp.Args{
		"CurrentURI": origin + path, "CurrentURIMetaData": metadata, "MediaDuration": "0:02:21",
	})
	if title := f.Zone.Status().Title(); title != "Paper Kites" {
		t.Errorf("the title is %q", title)
	}
	f.Transport("Play")
	f.AwaitState("PLAYING") // though the metadata says MP3, and the file is WAV
	f.Expect("GetPositionInfo", upnp.Args{
		"TrackURI": origin + path, "TrackMetaData": metadata, "TrackDuration": "0:01:40",
	})
}

func TestMetadataNeverFailsARequest(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	origin := avtest.Files{}.Serve(t)
	for _, metadata := range []string{
		"", "NOT_IMPLEMENTED", "<DIDL-Lite><item>R&B", "<!DOCTYPE x><x/>", strings.Repeat("<a>", 1000),
	} {
		f.Load(origin, metadata)
		f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin, "CurrentURIMetaData": metadata})
	}
	long := scpd.Item{URL: origin, Title: strings.Repeat("x", maxMetadata)}
	f.Load(origin, long.DIDL())
	long.Title = long.Title[:256]
	f.Expect("GetMediaInfo", upnp.Args{"CurrentURIMetaData": long.DIDL()})

	f.Load(origin+"/flow.mp3", avtest.ReadMessages("didl-broadcast.xml", origin)[0])
	f.Expect("GetCurrentTransportActions", upnp.Args{"Actions": "Play,Stop"})
	f.Expect("GetPositionInfo", upnp.Args{"TrackDuration": "0:00:00"})
	if title := f.Zone.Status().Title(); title != "Evening Mix" {
		t.Errorf("the title is %q", title)
	}
}
