//go:build e2e

package interop

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strconv"
	"sync"
	"time"

	network "github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	stubVariable = "DRIFTLESS_TEST_PLAYOUT_STUB"
	stubPort     = "5004"
	// stubFirst makes the PTS wrap while a player listens.
	stubFirst = 1<<33*8/15 - 2*48000
)

func init() {
	if os.Getenv(stubVariable) != "" {
		fmt.Fprintln(os.Stderr, serveStub())
		os.Exit(1)
	}
}

// startStub runs a speaker named "stub", whose card is perfect and whose port is another program's.
func (m *machine) startStub() {
	self, err := os.Executable()
	if err != nil {
		m.t.Fatal(err)
	}
	m.start("env", stubVariable+"=1", self)
}

// stub is the least that docs/playout.md asks of a speaker.
type stub struct {
	mu       sync.Mutex
	follower *ntp.Follower
	opened   scpd.Injections
}

// playoutOf makes a stand-in's Playout service of the three actions that matter.
func playoutOf(followClock, open, getInjections upnp.Action) *upnp.Service {
	actions := map[string]upnp.Action{"FollowClock": followClock, "Open": open, "GetInjections": getInjections}
	for _, idle := range []string{"Close", "SetName", "SetMaxVolume", "GetMaxVolume", "OfferVolume", "Cue"} {
		actions[idle] = func(context.Context, upnp.Call) (upnp.Args, error) { return nil, nil }
	}
	service := upnp.NewService(string(scpd.Playout), scpd.Playout.ID(), scpd.Playout.Description(), actions)
	service.Set(upnp.Args{"Injections": ""})
	return service
}

func standIn(name string, services ...*upnp.Service) *upnp.Device {
	device := &upnp.Device{Type: scpd.MediaRenderer, UDN: upnp.NewUDN(), Model: "stand-in", Services: services}
	device.SetName(name)
	return device
}

func serveDevices(devices ...*upnp.Device) error {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	listener, err := net.Listen("tcp4", ":0")
	if err != nil {
		return err
	}
	links, _ := network.Choose() // fails only on a name
	server, err := upnp.Serve(listener, links, "stand-in/1", nil)
	if err == nil {
		for _, device := range devices {
			server.Add(device)
		}
	}
	return err
}

func serveStub() error {
	s := new(stub)
	if err := serveDevices(standIn("stub", playoutOf(s.followClock, s.open, s.getInjections))); err != nil {
		return err
	}
	select {}
}

func numberIn(call upnp.Call, name string) uint32 {
	n, _ := strconv.ParseUint(call.Args[name], 10, 32)
	return uint32(n)
}

func (s *stub) followClock(_ context.Context, call upnp.Call) (_ upnp.Args, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.follower == nil {
		server := netip.AddrPortFrom(call.From, uint16(numberIn(call, "ClockPort")))
		s.follower, err = ntp.Follow(clock.ID(numberIn(call, "ClockID")), server, 0, clock.Local{})
	}
	return upnp.Args{"RunID": "1"}, err
}

func (s *stub) open(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.follower.Use()
	if err := s.follower.Wait(ctx); err != nil {
		return nil, err
	}
	if feed := numberIn(call, "FeedID"); feed != s.opened.Feed {
		model, _ := s.follower.Model()
		s.opened = scpd.Injections{Feed: feed, Clock: numberIn(call, "ClockID"), Epoch: 1, Timestamp: stubFirst, Time: int64(model.Ref)}
	}
	return upnp.Args{
		"Port": stubPort, "ActualRate": "48000", "ActualLayout": "FL,FR", "ActualTransport": call.Args["Transport"],
		"FirstTimestamp": strconv.FormatInt(stubFirst, 10), "Reserve": "500", "Injections": s.injections(),
	}, nil
}

func (s *stub) getInjections(context.Context, upnp.Call) (upnp.Args, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return upnp.Args{"Injections": s.injections()}, nil
}

func (s *stub) injections() string {
	in := s.opened
	model, _ := s.follower.Model()
	since := model.Ref.Sub(clock.Ref(in.Time)).Truncate(time.Millisecond)
	in.Time, in.Timestamp = in.Time+int64(since), in.Timestamp+48*since.Milliseconds()
	in.Sigma, in.Rate, in.RateSigma = 1, 48000, 0.1
	return in.String()
}
