package renderer

import (
	"errors"
	"fmt"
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
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

// sender is the least that another maker's source would be.
type sender struct {
	clock.Reference
	ntp *ntp.Server
}

func newSender(t *testing.T) sender {
	reference := clock.NewReference(clock.Local{})
	s := sender{reference, must(ntp.Serve(reference, lan.Loopback()))}
	t.Cleanup(s.ntp.Close)
	return s
}

func (s sender) open(b *bench, feed, claim string, changed ...string) (upnp.Args, error) {
	args := []string{
		"FeedID", feed, "ClockID", av.Decimal(s.ID), "ClockPort", av.Decimal(s.ntp.Port()), "Claim", claim,
		"Encoding", "L16", "Rate", "8000", "Layout", "FL,FR",
	}
	if changed != nil {
		args[slices.Index(args, changed[0])+1] = changed[1]
	}
	return b.call(scpd.Playout, "Open", args...)
}

// ask opens a new feed, and again while the speaker gives up on the clock, as it may on a busy machine.
func (s sender) ask(b *bench, claim string) (id uint32, reply upnp.Args, fault int) {
	eventually(b.t, "the speaker to follow the clock", func() bool {
		id = 1 + rand.Uint32N(1<<30)
		var err error
		reply, err = s.open(b, av.Decimal(id), claim)
		fault, _ = upnp.FaultOf(err)
		return err == nil || fault == scpd.FaultInUse
	})
	return id, reply, fault
}

// feed claims the speaker and sends it samples, to be heard half a second later.
func (s sender) feed(b *bench, samples []float32) {
	id, reply, _ := s.ask(b, "1")
	conn := must(net.Dial("udp4", "127.0.0.1:"+reply["Port"]))
	defer conn.Close()
	first := clock.Frame(must(strconv.ParseInt(reply["FirstTimestamp"], 10, 64))) + testRate/2
	rtp.NewSender(rtp.Stream{Format: testFormat, Encoding: audio.L16, SSRC: id}, func(p []byte) { must(conn.Write(p)) }).
		Send(first, samples)
}

func (b *bench) injections() scpd.Injections {
	return must(scpd.ParseInjections(must(b.call(scpd.Playout, "GetInjections"))["Injections"]))
}

// It runs alone, as the clock is judged to microseconds.
func TestAFeedIsHeardWhenItsInjectionsSay(t *testing.T) { listen(t, tryAFeed) }

func tryAFeed(b *bench) (err error) {
	t, s := b.t, newSender(b.t)
	reply := must(s.open(b, "7", "0"))
	if first := must(scpd.ParseInjections(reply["Injections"])); first.Feed != 7 || first.Clock != uint32(s.ID) {
		t.Fatalf("the reply's injection is %+v", first)
	}
	format := audio.Format{Rate: 8000, Layout: audio.Stereo}
	to := net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:" + reply["Port"]))
	send := func(from string, first clock.Frame, samples []float32) {
		conn := must(net.DialUDP("udp4", &net.UDPAddr{IP: net.ParseIP(from)}, to))
		defer conn.Close()
		rtp.NewSender(rtp.Stream{Format: format, Encoding: audio.L16, SSRC: 7}, func(p []byte) { must(conn.Write(p)) }).Send(first, samples)
	}
	start := clock.Frame(must(strconv.ParseInt(reply["FirstTimestamp"], 10, 64))) + 4000
	probe, silence := sim.Probe(8000, 200*time.Millisecond, 500), make([]float32, 2*400)
	send("127.0.0.1", start-400, slices.Concat(silence, probe, silence))
	if runtime.GOOS == "linux" { // which has a second loopback address
		send("127.0.0.2", start, sim.Probe(8000, 200*time.Millisecond, 700))
	}
	var in scpd.Injections
	eventually(t, "the probe to be over", func() bool {
		in = b.injections()
		return in.Timestamp > int64(start)+2400 && in.Sigma < 10
	})
	if !slices.Equal(b.Recording().Trimmed(), probe) {
		err = errors.New("the card did not get the opener's samples, and those alone")
	}
	heard, _, _ := b.Recording().Sounds(0)
	said := clock.Ref(in.Time).Add(clock.Seconds(float64(int64(start)-in.Timestamp) / in.Rate))
	if miss := s.At(heard).Sub(said); miss.Abs() > 50*time.Microsecond {
		err = fmt.Errorf("the first frame was heard %v after the injections say", miss)
	}

	must(b.call(scpd.Playout, "Close", "FeedID", "8"))
	if b.injections().Feed != 7 {
		t.Error("closing another feed closed this one")
	}
	must(b.call(scpd.Playout, "Close", "FeedID", "7"))
	eventually(t, "the card to be released", func() bool { return !b.Playing() })
	if in := b.injections(); in.Feed != 0 {
		t.Errorf("a closed feed still has injections: %v", in)
	}
	return err
}

func TestOnlyAClaimTakesASpeakerFromAnotherSource(t *testing.T) {
	b, one, other := newBench(t, testHost(t)), newSender(t), newSender(t)
	first := must(one.open(b, "1", "0"))
	if again := must(one.open(b, "1", "0")); again["Port"] != first["Port"] {
		t.Error("a repeated Open made a second feed")
	}
	_, err := other.open(b, "2", "0")
	if code, _ := upnp.FaultOf(err); code != scpd.FaultInUse || b.injections().Feed != 1 {
		t.Errorf("an Open without a claim gave %v", err)
	}
	must(other.open(b, "3", "1"))
	if _, err := one.open(b, "1", "1"); err == nil || b.injections().Feed != 3 {
		t.Error("a late repeat of an old Open took the speaker back")
	}
}

func TestBadOpensAreRefused(t *testing.T) {
	t.Parallel()
	b, s := newBench(t, testHost(t)), newSender(t)
	for _, c := range []struct {
		name, value string
		code        int
	}{
		{"FeedID", "0", 601}, {"Rate", "fast", 402}, {"Rate", "NaN", 601}, {"Rate", "100", 601}, {"Layout", "FR,FL", 600},
		{"Encoding", "MP3", 600}, {"Claim", "perhaps", 402}, {"ClockPort", "70000", 601},
	} {
		_, err := s.open(b, "1", "1", c.name, c.value)
		if code, _ := upnp.FaultOf(err); code != c.code || b.Playing() {
			t.Errorf("%s of %q gives %v, not %d", c.name, c.value, err, c.code)
		}
	}
}
