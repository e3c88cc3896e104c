//go:build e2e

package renderer

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

// newFeedID returns a FeedID that has not been used, so that an Open is no repeat.
func newFeedID() uint32 { return 1 + rand.Uint32N(1<<30) }

// feed claims the speaker and sends it samples, to be heard half a second later.
func (s testSource) feed(f *fixture, samples []float32) {
	id := newFeedID()
	reply, err := s.open(f, av.Decimal(id), "1")
	if err != nil {
		f.T.Fatal(err)
	}
	conn := avtest.Must(net.Dial("udp4", "127.0.0.1:"+reply["Port"]))
	defer conn.Close()
	first := clock.Frame(avtest.Must(strconv.ParseInt(reply["FirstTimestamp"], 10, 64))) + avtest.Rate/2
	stream := rtp.Stream{Format: avtest.Format, Encoding: audio.L16, SSRC: id}
	rtp.NewSender(stream, func(p []byte) { avtest.Must(conn.Write(p)) }).Send(first, samples)
}

func (f *fixture) injections() scpd.Injections {
	return avtest.Must(scpd.ParseInjections(f.Do(scpd.Playout, "GetInjections")["Injections"]))
}

func TestAFeedIsHeardWhenItsInjectionsSay(t *testing.T) {
	f := newFixture(t)
	s := newTestSource(t)
	reply := avtest.Must(s.open(f, "7", "0"))
	first := avtest.Must(scpd.ParseInjections(reply["Injections"]))
	if first.Feed != 7 || first.Clock != uint32(s.ID) {
		t.Fatalf("the reply's injection is %+v", first)
	}
	stream := rtp.Stream{Format: avtest.Format, Encoding: audio.L16, SSRC: 7}
	to := net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:" + reply["Port"]))
	send := func(from string, first clock.Frame, samples []float32) {
		conn := avtest.Must(net.DialUDP("udp4", &net.UDPAddr{IP: net.ParseIP(from)}, to))
		defer conn.Close()
		rtp.NewSender(stream, func(p []byte) { avtest.Must(conn.Write(p)) }).Send(first, samples)
	}
	start := clock.Frame(avtest.Must(strconv.ParseInt(reply["FirstTimestamp"], 10, 64))) + 4000
	probe := sim.Probe(8000, 200*time.Millisecond, 500)
	silence := make([]float32, 2*400)
	send("127.0.0.1", start-400, slices.Concat(silence, probe, silence))
	if runtime.GOOS == "linux" { // which has a second loopback address, whose packets must be ignored
		send("127.0.0.2", start, sim.Probe(8000, 200*time.Millisecond, 700))
	}
	var in scpd.Injections
	avtest.Eventually(t, "the probe to be over", func() bool {
		in = f.injections()
		return in.Timestamp > int64(start)+2400 && in.Sigma < 10
	})
	if !slices.Equal(f.Recording().Trimmed(), probe) {
		t.Error("the card did not get the samples of the host that opened the feed, and those alone")
	}
	heard, _, _ := f.Recording().Sounds(0)
	said := clock.Ref(in.Time).Add(clock.Seconds(float64(int64(start)-in.Timestamp) / in.Rate))
	if syncError := s.At(heard).Sub(said); syncError.Abs() > 50*time.Microsecond {
		t.Errorf("the first frame was heard %v after the injections say", syncError)
	}

	avtest.Must(f.Call(scpd.Playout, "Close", "FeedID", "8"))
	if f.injections().Feed != 7 {
		t.Error("closing another feed closed this one")
	}
	avtest.Must(f.Call(scpd.Playout, "Close", "FeedID", "7"))
	avtest.Eventually(t, "the card to be released", func() bool { return !f.Playing() })
	if in := f.injections(); in.Feed != 0 {
		t.Errorf("a closed feed still has injections: %v", in)
	}
}

func TestOnlyAClaimTakesASpeakerFromAnotherSource(t *testing.T) {
	f := newFixture(t)
	one, other := newTestSource(t), newTestSource(t)
	first := avtest.Must(one.open(f, "1", "0"))
	if again := avtest.Must(one.open(f, "1", "0")); again["Port"] != first["Port"] {
		t.Error("a repeated Open made a second feed")
	}
	_, err := other.open(f, "2", "0")
	if code, _ := upnp.FaultOf(err); code != scpd.FaultInUse || f.injections().Feed != 1 {
		t.Errorf("an Open without a claim gave %v", err)
	}
	avtest.Must(other.open(f, "3", "1"))
	if _, err := one.open(f, "1", "1"); err == nil || f.injections().Feed != 3 {
		t.Error("a late repeat of an old Open took the speaker back")
	}
}

func TestTheLatestRequestWinsTheSpeaker(t *testing.T) {
	origin := avtest.Files{"/a": avtest.LongWAV()}.Serve(t)
	f := newFixture(t)
	source := newTestSource(t)
	events := f.Subscribe("AVTransport")
	expectInUse := func() {
		_, err := source.open(f, av.Decimal(newFeedID()), "0")
		if code, _ := upnp.FaultOf(err); code != scpd.FaultInUse {
			t.Errorf("an Open without a claim gave %v", err)
		}
	}
	f.Play(origin + "/a")
	events.Await("TransportState", "PLAYING")
	expectInUse()

	source.feed(f, constant(-0.25, rtp.BufferLength/2))
	events.Await("TransportState", "STOPPED")
	f.Expect("GetTransportInfo", upnp.Args{"CurrentTransportState": "STOPPED", "CurrentTransportStatus": "OK"})
	avtest.Eventually(t, "the feed", func() bool { return slices.Contains(f.heard(), -0.25) || !f.Playing() })
	if !slices.Contains(f.heard(), -0.25) {
		t.Fatal("the feed was not heard")
	}

	f.Transport("Play")
	events.Await("TransportState", "PLAYING")
	f.awaitLevel(0.5)
	if f.injections().Feed != 0 {
		t.Fatal("the source is told that its feed still plays")
	}
	expectInUse()
	// The track starts with a step of its own, so only the sound up to the end of the feed must be smooth.
	heard := f.heard()
	lastOfFeed := len(heard) - 1
	for heard[lastOfFeed] >= 0 {
		lastOfFeed--
	}
	expectSmooth(t, append(heard[:lastOfFeed+1], 0, 0))
}

func TestTheVolumeHoldsForASourcesFeedFromItsFirstFrame(t *testing.T) {
	f := newFixture(t)
	f.SetVolume("50")
	newTestSource(t).feed(f, constant(0.5, short))
	avtest.Eventually(t, "the feed", func() bool { return len(f.heard()) > 0 || !f.Playing() })
	if peak := slices.Max(append(f.heard(), 0)); peak != 0.5/8 {
		t.Fatalf("the peak is %v", peak)
	}
}
