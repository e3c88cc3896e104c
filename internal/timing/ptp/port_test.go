package ptp

import (
	"log/slog"
	"math"
	"math/rand/v2"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/facebook/time/ptp/protocol"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

// grandmaster is a simulated master that keeps TAI. It is behind a transparent clock, which delays each message by
// a residence time and adds that to the message's correction field.
type grandmaster struct {
	identity protocol.ClockIdentity
	priority uint8
	twoStep  bool
	utc      clock.Model
}

func (g grandmaster) header(kind protocol.MessageType, sequence uint16, residence time.Duration) protocol.Header {
	return protocol.Header{
		SdoIDAndMsgType: protocol.NewSdoIDAndMsgType(kind, 0), Version: protocol.Version, DomainNumber: 3,
		SequenceID:         sequence,
		SourcePortIdentity: protocol.PortIdentity{ClockIdentity: g.identity},
		CorrectionField:    protocol.NewCorrection(float64(residence)), LogMessageInterval: -1,
	}
}

func (g grandmaster) stamp(at clock.Host) protocol.Timestamp {
	return protocol.NewTimestamp(time.Unix(37, int64(g.utc.At(at))))
}

// serve delivers one round of messages: Announce, Sync, any Follow_Up, and the answer to any Delay_Req.
func (g grandmaster) serve(now clock.Host, random *rand.Rand, deliver func([]byte, clock.Host) bool, p *port) {
	bytesOf := func(data []byte, _ error) []byte { return data } // only TLVs can fail to marshal
	path := func() time.Duration { return 40*time.Microsecond + time.Duration(2000*random.ExpFloat64()) }
	sequence := uint16(now / 1e8)
	residence := time.Duration(random.IntN(1e6))
	announce := protocol.Announce{Header: g.header(protocol.MessageAnnounce, sequence, 0)}
	announce.FlagField = protocol.FlagPTPTimescale
	announce.CurrentUTCOffset = 37
	announce.GrandmasterIdentity, announce.GrandmasterPriority1 = g.identity, g.priority
	deliver(bytesOf(announce.MarshalBinary()), now)
	sync := protocol.SyncDelayReq{Header: g.header(protocol.MessageSync, sequence, residence)}
	arrives := now.Add(residence + path())
	sync.OriginTimestamp = g.stamp(now)
	if g.twoStep {
		followUp := protocol.FollowUp{
			Header:       g.header(protocol.MessageFollowUp, sequence, 0),
			FollowUpBody: protocol.FollowUpBody{PreciseOriginTimestamp: g.stamp(now)},
		}
		sync.FlagField = protocol.FlagTwoStep
		sync.OriginTimestamp = g.stamp(now + 1e7)
		deliver(bytesOf(followUp.MarshalBinary()), arrives)
	}
	var request protocol.SyncDelayReq
	accepted := deliver(bytesOf(sync.MarshalBinary()), arrives)
	if accepted && request.UnmarshalBinary(p.delayRequest(arrives, random.Float64())) == nil {
		p.requestSent = arrives
		response := protocol.DelayResp{Header: g.header(protocol.MessageDelayResp, request.SequenceID, 2*residence)}
		response.ReceiveTimestamp = g.stamp(arrives.Add(2*residence + path()))
		response.RequestingPortIdentity = request.SourcePortIdentity
		deliver(bytesOf(response.MarshalBinary()), arrives)
	}
}

func newTestPort() *port {
	return newPort(3, protocol.PortIdentity{ClockIdentity: 99})
}

// locked reports whether the frequency is known to 1 ppm, as package siteclock demands before it follows a clock.
func locked(s Status) bool { return s.HasModel && s.Model.SkewSigma < 1e-6 }

func TestAPortFollowsTheBestGrandmasterThatIsLeft(t *testing.T) {
	p := newTestPort()
	random := rand.New(rand.NewPCG(1, 1))
	now := clock.Host(1e12)
	worse := grandmaster{0x0102030405060708, 128, false, clock.Model{Ref: 1.8e18, Skew: 30e-6}}
	better := grandmaster{0xFF, 10, true, clock.Model{Ref: 1.8e18 + 5e6, Skew: -20e-6}}
	for _, phase := range []struct {
		present []grandmaster
		sdpName string
	}{
		{[]grandmaster{better, worse}, "ptp=IEEE1588-2008:00-00-00-00-00-00-00-FF:3"},
		{[]grandmaster{worse}, "ptp=IEEE1588-2008:01-02-03-04-05-06-07-08:3"},
	} {
		for range 80 {
			now = now.Add(time.Second / 2)
			for _, g := range phase.present {
				g.serve(now, random, p.receive, p)
			}
		}
		truth := phase.present[0].utc
		r, err := p.status(now)
		if err != nil || !locked(r) || r.SDPName != phase.sdpName || r.Epoch != -37 ||
			r.Model.Ref.Sub(truth.At(now)).Abs() > 3*time.Microsecond || math.Abs(r.Model.Skew-truth.Skew) > 0.3e-6 {
			t.Errorf("got %+v and %v, where the time is %d", r, err, truth.At(now))
		}
	}
	if _, err := p.status(now.Add(2 * time.Second)); err == nil {
		t.Error("a silent grandmaster is still followed")
	}
}

func TestABlockedEventPortIsNamed(t *testing.T) {
	p := newTestPort()
	now := clock.Host(1e12)
	for range 10 {
		now = now.Add(time.Second / 2)
		dropSync := func(datagram []byte, at clock.Host) bool {
			return protocol.MessageType(datagram[0]) != protocol.MessageSync && p.receive(datagram, at)
		}
		grandmaster{1, 1, true, clock.Model{Ref: 1.8e18}}.serve(now, rand.New(rand.NewPCG(1, 1)), dropSync, p)
	}
	if _, err := p.status(now); err == nil || !strings.Contains(err.Error(), "319") {
		t.Errorf("got %v", err)
	}
}

// FuzzPTP flips bits in a simulated grandmaster's messages.
func FuzzPTP(f *testing.F) {
	f.Add([]byte{}, 200)
	f.Add([]byte{0, 0, 0xFF, 0xFF}, 50)
	f.Add(append(make([]byte, 64+64+34), 0xFF, 0xFF, 0xFF), 200)
	f.Fuzz(func(t *testing.T, flips []byte, length int) {
		p := newTestPort()
		random := rand.New(rand.NewPCG(1, 1))
		intact := len(flips) == 0 && length >= announceBytes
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
		r, err := p.status(now)
		usable := err == nil && locked(r)
		if intact && !usable || usable && math.IsNaN(r.Model.Skew) {
			t.Errorf("got %+v", r)
		}
	})
}

func TestAFailedJoinIsWarnedOfOnce(t *testing.T) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	conn.Close() // so that joining fails
	var logged strings.Builder
	c := &Client{log: slog.New(slog.NewTextHandler(&logged, nil))}
	tried := map[int]bool{}
	for range 3 {
		c.joinGroup(conn, []lan.Link{{Interface: net.Interface{Index: 1, Name: "lo"}}}, tried)
	}
	if strings.Count(logged.String(), "cannot join") != 1 {
		t.Errorf("the log has:\n%s", &logged)
	}
}
