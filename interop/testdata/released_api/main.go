// Command released_api uses all that a program in another module could use of the Go API at the released commit,
// 3e51cb0. It must compile and pass against that commit and against every later one, so add to it only what
// compiles there. It talks to nothing but its own mock on loopback, prints what is wrong, and then exits with 1.
package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"reflect"
	"strings"
	"sync/atomic"
	"time"

	"github.com/faiface/beep"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/mediaserver"
	"github.com/driftless/driftless/renderer"
	"github.com/driftless/driftless/scpd"
)

var failed bool

func expect(what string, got, want any) {
	if !reflect.DeepEqual(got, want) {
		fmt.Printf("%s is %#v, want %#v\n", what, got, want)
		failed = true
	}
}

func main() {
	useServices()
	useValues()
	useControlPoint()
	useRenderer()
	useStreams()
	useMulticast()
	if failed {
		os.Exit(1)
	}
}

func useServices() {
	expect("MediaRenderer", scpd.MediaRenderer, "urn:schemas-upnp-org:device:MediaRenderer:1")
	expect("MediaServer", scpd.MediaServer, "urn:schemas-upnp-org:device:MediaServer:1")
	expect("Source", scpd.Source, "urn:driftless:device:Source:1")
	expect("FaultInUse", scpd.FaultInUse, 801)
	for service, name := range map[scpd.Service]string{
		scpd.AVTransport:       "AVTransport",
		scpd.RenderingControl:  "RenderingControl",
		scpd.ConnectionManager: "ConnectionManager",
		scpd.ContentDirectory:  "ContentDirectory",
		scpd.Playout:           "Playout",
	} {
		expect(name+"'s type", strings.HasSuffix(string(service), ":service:"+name+":1"), true)
		expect(name+"'s ID", strings.HasSuffix(service.ID(), ":serviceId:"+name), true)
		expect(name+"'s description", strings.Contains(string(service.Description()), "<actionList>"), true)
	}
	variables := map[string]string{"TransportState": "PLAYING"}
	expect("a LastChange event", scpd.ParseLastChange(scpd.AVTransport.LastChange(variables)), variables)
}

func useValues() {
	expect("FormatTime", scpd.FormatTime(90*time.Second), "0:01:30")
	position, ok := scpd.ParseTime("0:01:30")
	expect("ParseTime", ok && position == 90*time.Second, true)
	info := scpd.ProtocolInfo("audio/flac", "DLNA.ORG_OP=01")
	expect("ProtocolInfo", info, "http-get:*:audio/flac:DLNA.ORG_OP=01")
	expect("SinkTypes", scpd.SinkTypes(info), []string{"audio/flac"})

	injections := scpd.Injections{
		Feed: 1, Clock: 2, Epoch: 3, Timestamp: 4, Time: 5, Sigma: 6, Rate: 48000, RateSigma: 7, Filled: 8,
		Stream: 9, Unheard: true, Miss: 10,
	}
	parsed, err := scpd.ParseInjections(injections.String())
	expect("ParseInjections' error", err, nil)
	expect("ParseInjections", parsed, injections)

	item := scpd.Item{
		URL: "http://music.test/a.flac", Title: "Title", Artist: "Artist", MIME: "audio/flac", Features: "",
		Duration: time.Minute, Live: false,
	}
	expect("ParseItem", scpd.ParseItem(item.DIDL(), item.URL), item)
}

func useControlPoint() {
	var requests atomic.Int32
	refusingSource := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		http.Error(w, "refused", http.StatusBadRequest)
	}))
	defer refusingSource.Close()

	var play func(context.Context, beep.Streamer, beep.SampleRate, controlpoint.PlayOptions) error = controlpoint.Play
	options := controlpoint.PlayOptions{
		To: "Kitchen", Title: "Silence", Source: refusingSource.Listener.Addr().String(), Interfaces: []string(nil),
	}
	err := play(context.Background(), beep.Silence(480), 48000, options)
	expect("whether Play asked the source", requests.Load() > 0, true)
	expect("whether Play reports a refusal", err != nil && !errors.Is(err, controlpoint.ErrInterrupted), true)
	expect("ErrInterrupted", controlpoint.ErrInterrupted.Error(), "driftless: stopped by another request")

	var _ interface {
		Alive()
		Close()
	} = new(controlpoint.Source)
}

type fixedVolume struct{}

func (fixedVolume) Volume() (int, bool)                  { return 40, false }
func (fixedVolume) SetVolume(context.Context, int) error { return nil }
func (fixedVolume) SetMute(context.Context, bool) error  { return nil }

func useRenderer() {
	var volume renderer.Volume = fixedVolume{}
	level, muted := volume.Volume()
	expect("Volume", level == 40 && !muted, true)
	expect("SetVolume", volume.SetVolume(context.Background(), 50), nil)
	expect("SetMute", volume.SetMute(context.Background(), true), nil)

	var _ interface {
		Close()
		Name() string
		UDN() string
	} = new(renderer.Speaker)
	var _ interface{ PublishVolume() } = new(renderer.Front)
}

// statusOf returns a handler's status for a GET of a path.
func statusOf(handler http.Handler, path string) int {
	reply := httptest.NewRecorder()
	handler.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, path, nil))
	return reply.Code
}

func useStreams() {
	expect("StreamPrefix", mediaserver.StreamPrefix, "/stream/")
	expect("an unknown stream", statusOf(&mediaserver.Streams{}, mediaserver.StreamPrefix+"x"), http.StatusNotFound)
	var _ interface {
		Close()
		Fetching() mediaserver.Fetching
		Path() string
	} = new(mediaserver.Endless)
	fetching := mediaserver.Fetching{Asked: true, Fetched: true, Since: 1, Sent: int64(2)}
	expect("Fetching", int64(fetching.Since)+fetching.Sent, int64(3))

	pickups := &mediaserver.Pickups{}
	speaker := netip.MustParseAddr("127.0.0.1")
	var first, second *mediaserver.Pickup = pickups.Offer(speaker), pickups.Offer(speaker)
	expect("whether keys differ", first.Key() != "" && first.Key() != second.Key(), true)
	first.Close()
	second.Close()
	expect("a closed pickup", statusOf(pickups, "/"+first.Key()), http.StatusNotFound)

	var _ interface {
		Close()
		Resends() int
		SDP(name string) ([]byte, error)
	} = new(mediaserver.Feed)
}

// useMulticast sends nothing: a stream gets a socket only when a speaker is directed to it.
func useMulticast() {
	expect("LinkOffset", mediaserver.LinkOffset, 300*time.Millisecond)
	spec := mediaserver.MulticastSpec{Name: "Hall", Paced: false, Now: nil, Clock: nil}
	spec.Group = netip.MustParseAddrPort("239.69.1.1:5004")
	spec.Share.SSRC = 7
	spec.Layout = 3 // front left and front right
	spec.Zero = 0
	var stream *mediaserver.Multicast = mediaserver.OpenMulticast(spec)
	expect("the stream's name", stream.MulticastSpec.Name, "Hall")
	expect("the stream's SSRC", stream.SSRC, uint32(7))
	stream.Send(0, make([]float32, 2*480))
	var _ func(netip.Addr) []byte = stream.SDP
	stream.Close()
}
