//go:build linux && (e2e || bench)

package testbed

import (
	"context"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/network/httpserver"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	// StubPort is the UDP port to which a Stub has its feed sent. The stub does not listen there: another player may.
	StubPort = "5004"
	// stubFirstTimestamp is two seconds before the 33-bit PTS of MPEG-TS wraps, so it wraps while a player listens.
	stubFirstTimestamp = 1<<33*8/15 - 2*48000
)

// Stub is the least that the Playout service asks of a speaker. It claims a perfect 48 kHz card, and plays nothing.
type Stub struct {
	// Mu guards the other fields.
	Mu       sync.Mutex
	Follower *ntp.Follower
	// Opened holds the injections of the open feed, as they were when it was opened.
	Opened scpd.Injections
}

// NewPlayoutService makes a Playout service from the three actions that matter. The others do nothing.
func NewPlayoutService(followClock, open, getInjections upnp.Action) *upnp.Service {
	actions := map[string]upnp.Action{"FollowClock": followClock, "Open": open, "GetInjections": getInjections}
	others := []string{
		"Close", "SetName", "OpenBuffered", "SetMaxVolume", "GetMaxVolume", "OfferVolume", "Cue", "SetOutput",
	}
	for _, name := range others {
		actions[name] = func(context.Context, upnp.Call) (upnp.Args, error) { return nil, nil }
	}
	service := upnp.NewService(string(scpd.Playout), scpd.Playout.ID(), scpd.Playout.Description(), actions)
	service.Set(upnp.Args{"Injections": ""})
	return service
}

// NewStubDevice makes a MediaRenderer device with the given services.
func NewStubDevice(name string, services ...*upnp.Service) *upnp.Device {
	stub := &upnp.Device{Type: scpd.MediaRenderer, UDN: upnp.NewUDN(), Model: "stub", Services: services}
	stub.SetName(name)
	return stub
}

// ServeDevices serves and announces UPnP devices on every interface, for as long as the process runs. Call it only
// in a process that a Machine has started.
func ServeDevices(devices ...*upnp.Device) error {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	listener, err := net.Listen("tcp4", ":0")
	if err != nil {
		return err
	}
	links, err := lan.Choose()
	if err != nil {
		return err
	}
	stack, err := upnp.Mount(httpserver.Serve(listener, links, upnp.ServerHeader("stub/1"), nil), nil)
	if err != nil {
		return err
	}
	for _, d := range devices {
		stack.Add(d)
	}
	return nil
}

// NumberArg returns a numeric argument of a call, or zero if there is no such number.
func NumberArg(call upnp.Call, name string) uint32 {
	n, err := strconv.ParseUint(call.Args[name], 10, 32)
	if err != nil {
		return 0
	}
	return uint32(n)
}

// FollowClock is the Playout action that starts following the caller's clock by NTP.
func (s *Stub) FollowClock(_ context.Context, call upnp.Call) (upnp.Args, error) {
	s.Mu.Lock()
	defer s.Mu.Unlock()
	if s.Follower == nil {
		server := netip.AddrPortFrom(call.From, uint16(NumberArg(call, "ClockPort")))
		follower, err := ntp.NewFollower(clock.ID(NumberArg(call, "ClockID")), server, 0, clock.Local{}, slog.Default())
		if err != nil {
			return nil, err
		}
		s.Follower = follower
	}
	return upnp.Args{"RunID": "1"}, nil
}

// Open is the Playout action that opens a feed.
func (s *Stub) Open(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	s.Mu.Lock()
	defer s.Mu.Unlock()
	s.Follower.Use()
	if err := s.Follower.Wait(ctx); err != nil {
		return nil, err
	}
	if feed := NumberArg(call, "FeedID"); feed != s.Opened.Feed {
		model, _ := s.Follower.Model() // there is one, as Wait has returned
		s.Opened = scpd.Injections{
			Feed: feed, Clock: NumberArg(call, "ClockID"), Epoch: 1,
			Timestamp: stubFirstTimestamp, Time: int64(model.Ref),
		}
	}
	return upnp.Args{
		"Port":            StubPort,
		"ActualRate":      "48000",
		"ActualLayout":    "FL,FR",
		"ActualTransport": call.Args["Transport"],
		"FirstTimestamp":  strconv.FormatInt(stubFirstTimestamp, 10),
		"Reserve":         "500",
		"Injections":      s.InjectionsLocked(),
	}, nil
}

// GetInjections is the Playout action that says when a recent frame was heard.
func (s *Stub) GetInjections(context.Context, upnp.Call) (upnp.Args, error) {
	s.Mu.Lock()
	defer s.Mu.Unlock()
	return upnp.Args{"Injections": s.InjectionsLocked()}, nil
}

// InjectionsLocked returns the injections of a perfect card that started when the feed was opened.
func (s *Stub) InjectionsLocked() string {
	const framesPerMillisecond = 48
	in := s.Opened
	model, _ := s.Follower.Model() // Open has waited for one
	elapsed := model.Ref.Sub(clock.Ref(in.Time)).Truncate(time.Millisecond)
	in.Time += int64(elapsed)
	in.Timestamp += framesPerMillisecond * elapsed.Milliseconds()
	in.Sigma = 1
	in.Rate = 48000
	in.RateSigma = 0.1
	return in.String()
}
