package ntp

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	ptp "github.com/facebook/time/ptp/protocol"

	"github.com/driftless/driftless/internal/timing/clock"
)

// grandmaster keeps TAI, behind a transparent clock that holds each message for a while.
type grandmaster struct {
	identity ptp.ClockIdentity
	priority uint8
	twoStep  bool
	utc      clock.Model
}

func (g grandmaster) header(kind ptp.MessageType, sequence uint16, held time.Duration) ptp.Header {
	return ptp.Header{
		SdoIDAndMsgType: ptp.NewSdoIDAndMsgType(kind, 0), Version: ptp.Version, DomainNumber: 3, SequenceID: sequence,
		SourcePortIdentity: ptp.PortIdentity{ClockIdentity: g.identity}, CorrectionField: ptp.NewCorrection(float64(held)), LogMessageInterval: -1,
	}
}

func (g grandmaster) stamp(at clock.Host) ptp.Timestamp {
	return ptp.NewTimestamp(time.Unix(37, int64(g.utc.At(at))))
}

func (g grandmaster) serve(now clock.Host, random *rand.Rand, deliver func([]byte, clock.Host) bool, p *ptpPort) {
	bytesOf := func(data []byte, _ error) []byte { return data }
	path := func() time.Duration { return 40*time.Microsecond + time.Duration(2000*random.ExpFloat64()) }
	sequence, held := uint16(now/1e8), time.Duration(random.IntN(1e6))
	announce := ptp.Announce{Header: g.header(ptp.MessageAnnounce, sequence, 0)}
	announce.FlagField, announce.CurrentUTCOffset = ptp.FlagPTPTimescale, 37
	announce.GrandmasterIdentity, announce.GrandmasterPriority1 = g.identity, g.priority
	deliver(bytesOf(announce.MarshalBinary()), now)
	sync, arrives := ptp.SyncDelayReq{Header: g.header(ptp.MessageSync, sequence, held)}, now.Add(held+path())
	if sync.OriginTimestamp = g.stamp(now); g.twoStep {
		followUp := ptp.FollowUp{Header: g.header(ptp.MessageFollowUp, sequence, 0), FollowUpBody: ptp.FollowUpBody{PreciseOriginTimestamp: g.stamp(now)}}
		sync.FlagField, sync.OriginTimestamp = ptp.FlagTwoStep, g.stamp(now+1e7)
		deliver(bytesOf(followUp.MarshalBinary()), arrives)
	}
	var request ptp.SyncDelayReq
	if deliver(bytesOf(sync.MarshalBinary()), arrives) && request.UnmarshalBinary(p.delayRequest(arrives, random.Float64())) == nil {
		p.requestSent = arrives
		response := ptp.DelayResp{Header: g.header(ptp.MessageDelayResp, request.SequenceID, 2*held)}
		response.ReceiveTimestamp, response.RequestingPortIdentity = g.stamp(arrives.Add(2*held+path())), request.SourcePortIdentity
		deliver(bytesOf(response.MarshalBinary()), arrives)
	}
}

func newPTPPort() *ptpPort {
	return &ptpPort{domain: 3, self: ptp.PortIdentity{ClockIdentity: 99}, masters: map[ptp.PortIdentity]*master{}}
}

func TestAPortFollowsTheBestGrandmasterThatIsLeft(t *testing.T) {
	p, random, now := newPTPPort(), rand.New(rand.NewPCG(1, 1)), clock.Host(1e12)
	worse := grandmaster{0x0102030405060708, 128, false, clock.Model{Ref: 1.8e18, Skew: 30e-6}}
	better := grandmaster{0xFF, 10, true, clock.Model{Ref: 1.8e18 + 5e6, Skew: -20e-6}}
	for _, phase := range []struct {
		present  []grandmaster
		standard string
	}{
		{[]grandmaster{better, worse}, "ptp=IEEE1588-2008:00-00-00-00-00-00-00-FF:3"}, {[]grandmaster{worse}, "ptp=IEEE1588-2008:01-02-03-04-05-06-07-08:3"},
	} {
		for range 80 {
			now = now.Add(time.Second / 2)
			for _, g := range phase.present {
				g.serve(now, random, p.receive, p)
			}
		}
		r, truth := p.read(now), phase.present[0].utc
		if r.problem != nil || r.standard != phase.standard || r.epoch != -37 ||
			r.model.Ref.Sub(truth.At(now)).Abs() > 3*time.Microsecond || math.Abs(r.model.Skew-truth.Skew) > 0.3e-6 {
			t.Errorf("got %+v, where the time is %d", r, truth.At(now))
		}
	}
	if r := p.read(now.Add(2 * time.Second)); r.problem == nil {
		t.Error("a silent grandmaster is still followed")
	}
}

func TestABlockedEventPortIsNamed(t *testing.T) {
	p, now := newPTPPort(), clock.Host(1e12)
	for range 10 {
		now = now.Add(time.Second / 2)
		grandmaster{1, 1, true, clock.Model{Ref: 1.8e18}}.serve(now, rand.New(rand.NewPCG(1, 1)), func(datagram []byte, at clock.Host) bool {
			return ptp.MessageType(datagram[0]) != ptp.MessageSync && p.receive(datagram, at)
		}, p)
	}
	if r := p.read(now); r.problem == nil || !strings.Contains(r.problem.Error(), "319") {
		t.Errorf("got %v", r.problem)
	}
}

// FuzzPTP flips bits in a true grandmaster's messages.
func FuzzPTP(f *testing.F) {
	f.Add([]byte{}, 200)
	f.Add([]byte{0, 0, 0xFF, 0xFF}, 50)
	f.Add(append(make([]byte, 64+64+34), 0xFF, 0xFF, 0xFF), 200)
	f.Fuzz(func(t *testing.T, flips []byte, length int) {
		p, random, intact := newPTPPort(), rand.New(rand.NewPCG(1, 1)), len(flips) == 0 && length >= ptpAnnounceBytes
		now := clock.Host(1e12)
		for range 60 {
			now = now.Add(time.Second / 2)
			grandmaster{1, 1, true, clock.Model{Ref: 1.8e18}}.serve(now, random, func(datagram []byte, at clock.Host) bool {
				for i := 0; i < len(datagram) && len(flips) > 0; i, flips = i+1, flips[1:] {
					datagram[i] ^= flips[0]
				}
				return p.receive(datagram[:min(len(datagram), max(length, 0))], at)
			}, p)
		}
		if r := p.read(now); intact && r.problem != nil || r.problem == nil && math.IsNaN(r.model.Skew) {
			t.Errorf("got %+v", r)
		}
	})
}

func TestOutsideClocksAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"ptp": "ptp:0", "PTP:127": "ptp:127", "ptp://4": "ptp:4", "ntp://clock.lan/": "ntp://clock.lan", "ntp:10.0.0.1:1123": "ntp://10.0.0.1:1123",
		"ptp:128": "", "ptp:x": "", "ntp://": "", "ntp://:123": "", "ntp://a:0": "", "ntp://a:b": "", "10.0.0.1": "", "": "",
	} {
		if got, err := ParseExternalClock(text); got.Name != want || (err == nil) != (want != "") {
			t.Errorf("%q is read as %q, %v", text, got.Name, err)
		}
	}
}

func TestACrowdIsAskedToPause(t *testing.T) {
	for crowd, want := range map[int32]int8{8: -6, 100: -3, 1000: 0} {
		if got := int8(poll(crowd)); got != want {
			t.Errorf("%d followers are given %d", crowd, got)
		}
	}
}
