package renderer

// What real apps are reported to send and to expect. The files in testdata imitate those reports.

import (
	"context"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

var sampleOrigin = regexp.MustCompile(`http://127\.0\.2\.\d+:\d+`)

// sample gives the messages of a file, with its media at origin.
func sample(name, origin string) []string {
	return strings.Split(sampleOrigin.ReplaceAllString(string(must(os.ReadFile("testdata/"+name))), origin), "\r\n###\r\n")
}

// post sends a sample's request as it is, but for its address and length.
func (b *bench) post(service, message string) string {
	b.t.Helper()
	head, body, _ := strings.Cut(message, "\r\n\r\n")
	request := must(http.NewRequest(http.MethodPost, b.url(service+"/control"), strings.NewReader(body)))
	for _, line := range strings.Split(head, "\r\n")[1:] {
		name, value, _ := strings.Cut(line, ": ")
		request.Header.Set(name, value)
	}
	return b.exchange(request)
}

func (b *bench) exchange(request *http.Request) string {
	b.t.Helper()
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		b.t.Fatal(err)
	}
	defer response.Body.Close()
	reply := string(must(io.ReadAll(response.Body)))
	if response.StatusCode != http.StatusOK {
		b.t.Fatalf("%s: %s", response.Status, reply)
	}
	return reply
}

func textOf(document, element string) (text string) {
	_, rest, _ := strings.Cut(document, "<"+element+">")
	_ = xml.Unmarshal([]byte("<"+element+">"+rest), &text)
	return text
}

func TestWindowsChangesTrackWithTypedArgumentsAndNoStop(t *testing.T) {
	t.Parallel()
	b := newBench(t, testHost(t))
	origin := files{"/one.wav": lastingWAV(), "/two.wav": wavOf(steadyPCM(0.25, lasting))}.serve(t)
	requests := sample("26-typed-args-change-track.http", origin)
	b.post("AVTransport", requests[0])
	b.post("AVTransport", requests[1])
	b.awaitLevel(0.5)
	b.post("AVTransport", requests[2])
	b.awaitLevel(0.25)
	b.await("PLAYING")
	b.expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/two.wav"})
}

func TestWindowsAndHomeAssistantRecogniseTheDevice(t *testing.T) {
	t.Parallel()
	b := newBench(t, testHost(t))
	ctx, found := context.WithTimeout(t.Context(), 30*time.Second)
	defer found()
	var location atomic.Value
	_ = upnp.Watch(ctx, lan.Loopback(), []string{scpd.MediaRenderer}, func(s upnp.Advertisement) {
		if s.UDN == b.UDN() && !s.ByeBye {
			location.Store(s.Location)
			found()
		}
	})
	if location.Load() != b.url("description.xml") {
		t.Fatalf("it is announced at %v", location.Load())
	}
	description := b.exchange(must(http.NewRequest(http.MethodGet, b.url("description.xml"), nil)))
	if err := xml.Unmarshal([]byte(description), new(struct{})); err != nil {
		t.Error(err)
	}
	for _, want := range []string{
		"DMR-1.50", "MS_DigitalMediaDeviceClass_DMR_V001", "Multimedia.DMR", "driftless", "urn:upnp-org:serviceId:AVTransport",
		"urn:upnp-org:serviceId:RenderingControl", "urn:upnp-org:serviceId:ConnectionManager",
	} {
		if !strings.Contains(description, ">"+want+"<") {
			t.Errorf("the description lacks %s", want)
		}
	}
}

func TestTheSinkNamesEveryAlias(t *testing.T) {
	t.Parallel()
	reply := newBench(t, testHost(t)).post("ConnectionManager", sample("30-get-protocol-info.http", "")[0])
	entries := strings.Split(textOf(reply, "Sink"), ",")
	for _, entry := range entries {
		if strings.Count(entry, ":") != 3 {
			t.Errorf("%q has not four fields", entry)
		}
	}
	for _, name := range strings.Fields("flac x-flac wav x-wav wave mpeg mp3 L16;rate=44100;channels=2") {
		if !slices.Contains(entries, "http-get:*:audio/"+name+":*") {
			t.Errorf("audio/%s is missing", name)
		}
	}
}

// Kodi, Jellyfin and Home Assistant each go on at once, and take STOPPED for the end.
func TestEveryCommandIsAnsweredWhileTheTrackLoads(t *testing.T) {
	t.Parallel()
	b := newBench(t, testHost(t))
	origin, release := files{"/a": wavOf(slices.Concat(steadyPCM(0.5, 10*time.Second), steadyPCM(0.25, lasting)))}.hold(t)
	events := b.subscribe("AVTransport")
	b.load(origin+"/a", "")
	if actions := b.transport("GetCurrentTransportActions")["Actions"]; !strings.Contains(actions, "Play") {
		t.Errorf("the actions are %q", actions)
	}
	events.await("CurrentTransportActions", "Play,Stop,Seek,X_DLNA_SeekTime")
	b.transport("Play", "Speed", "1")
	b.transport("Play", "Speed", "1")
	b.transport("Seek", "Unit", "REL_TIME", "Target", "00:00:10")
	events.await("TransportState", "TRANSITIONING")
	release()
	events.await("TransportState", "PLAYING")
	b.transport("Play", "Speed", "1")
	b.awaitLevel(0.25)
	if slices.Max(b.heard()) > 0.25 || b.position() < 10*time.Second {
		t.Error("it did not start where it was asked to")
	}
	events.neverStoppedOnceStarted()
}

func TestAFailureIsToldFromTheEndOfATrack(t *testing.T) {
	t.Parallel()
	b, origin := newBench(t, testHost(t)), files{"/page": []byte("<html>Log in</html>"), "/empty": {}}.serve(t)
	events := b.subscribe("AVTransport")
	for _, path := range []string{"/missing", "/page", "/empty"} {
		b.play(origin + path)
		b.await("STOPPED")
		b.expect("GetTransportInfo", upnp.Args{"CurrentTransportStatus": "ERROR_OCCURRED"})
	}
	events.await("TransportStatus", "ERROR_OCCURRED")
	b.load(origin+"/another", "")
	events.await("TransportStatus", "OK")
}

func TestL16OfNoLengthIsBigEndian(t *testing.T) {
	t.Parallel()
	origin := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		_, _ = conn.Write(must(os.ReadFile("testdata/28-source-l16.http")))
	})
	listen(t, func(b *bench) error {
		b.play(origin)
		const step = 1. / 32768
		err := b.endsHaving([]float32{step, -step, 256 * step, -256 * step, 32767 * step, -1})
		if err == nil && b.Recording()[0].Format.Rate != 44100 {
			return errors.New("it was played at another rate")
		}
		return err
	})
}

func TestAnEndlessWAVAdvancesAndCannotSeek(t *testing.T) {
	t.Parallel()
	origin := serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = w.Write(audio.WAVHeader(testFormat, audio.S16LE, -1))
		_, _ = w.Write(steadyPCM(0.5, lasting))
		<-r.Context().Done()
	})
	b := newBench(t, testHost(t))
	b.play(origin)
	b.playOn(brief)
	b.awaitLevel(0.5)
	b.refuses(710, scpd.AVTransport, "Seek", "Unit", "REL_TIME", "Target", "0:00:05")
	b.expect("GetPositionInfo", upnp.Args{"TrackDuration": "0:00:00"})
}

func TestVendorMetadataAndItsURLAreEchoed(t *testing.T) {
	t.Parallel()
	const path = "/mp3?filepath=%2Fcache%2F1001.mp3.uc%21&decode=true"
	b, origin := newBench(t, testHost(t)), files{path: lastingWAV()}.serve(t)
	request := sample("27-seturi-vendor-didl.http", origin)[0]
	b.post("AVTransport", request)
	metadata := textOf(request, "CurrentURIMetaData")
	b.expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + path, "CurrentURIMetaData": metadata, "MediaDuration": "0:02:21"})
	if title := b.front.Zone.Status().Title(); title != "Paper Kites" {
		t.Errorf("the title is %q", title)
	}
	b.transport("Play")
	b.await("PLAYING") // though it is no MP3
	b.expect("GetPositionInfo", upnp.Args{"TrackURI": origin + path, "TrackMetaData": metadata, "TrackDuration": "0:01:40"})
}

func TestMetadataNeverFailsARequest(t *testing.T) {
	t.Parallel()
	b, origin := newBench(t, testHost(t)), files{}.serve(t)
	for _, metadata := range []string{"", "NOT_IMPLEMENTED", "<DIDL-Lite><item>R&B", "<!DOCTYPE x><x/>", strings.Repeat("<a>", 1000)} {
		b.load(origin, metadata)
		b.expect("GetMediaInfo", upnp.Args{"CurrentURI": origin, "CurrentURIMetaData": metadata})
	}
	long := scpd.Item{URL: origin, Title: strings.Repeat("x", av.MaxMetadata)}
	b.load(origin, long.DIDL())
	long.Title = long.Title[:256]
	b.expect("GetMediaInfo", upnp.Args{"CurrentURIMetaData": long.DIDL()})

	b.load(origin+"/flow.mp3", sample("29-didl-broadcast.xml", origin)[0])
	b.expect("GetCurrentTransportActions", upnp.Args{"Actions": "Play,Stop"})
	b.expect("GetPositionInfo", upnp.Args{"TrackDuration": "0:00:00"})
	if title := b.front.Zone.Status().Title(); title != "Evening Mix" {
		t.Errorf("the title is %q", title)
	}
}
