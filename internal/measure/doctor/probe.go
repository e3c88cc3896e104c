package doctor

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/driftless/driftless/internal/daemon/buildinfo"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// reach is how far a speaker and this host get through to each other.
type reach struct {
	tcpErr       error
	friendlyName string
	ours         bool // so it is known to confirm NTP replies
	playing      bool
	roundTrips   []time.Duration // in rising order
	gotEvent     bool
	followErr    error
	exchanges    tally
	// unaskedDropped is true if a datagram that answers nothing, as audio does, vanished on its way there.
	unaskedDropped bool
}

func (e *Examination) visitSpeakers(ctx context.Context, network *lan.Network) {
	found := slices.DeleteFunc(slices.Clone(e.speakers), func(s *speaker) bool { return s.device == nil })
	if len(found) == 0 {
		return
	}
	var clock *clockServer
	if clock, e.clockErr = serveClock(ctx, network); clock != nil {
		defer clock.close()
		e.clockPort = clock.port()
	}
	var inbox *upnp.Server
	listener, err := lan.ListenTCP(network.BindAddr(), 0)
	if err == nil {
		e.eventsPort = listener.Addr().(*net.TCPAddr).AddrPort().Port()
		inbox, err = upnp.Serve(listener, network, buildinfo.Product(), nil)
	}
	if e.eventsErr = err; err == nil {
		defer inbox.Close()
	}
	var visits sync.WaitGroup
	for _, s := range found {
		visits.Go(func() { s.visit(ctx, inbox, clock) })
	}
	visits.Wait()
}

// visit leaves out the checks whose server is nil.
func (s *speaker) visit(ctx context.Context, inbox *upnp.Server, clock *clockServer) {
	remote, err := describe(ctx, s.device)
	if s.tcpErr = err; err != nil {
		return
	}
	s.friendlyName, s.ours = remote.Name, strings.EqualFold(remote.Manufacturer, "driftless")
	playout := remote.Service(string(scpd.Playout))
	var checks sync.WaitGroup
	checks.Go(func() { s.roundTrips = timeHandshakes(ctx, s.device.server) })
	if s.device.local {
		checks.Go(func() { s.playing = isPlaying(ctx, remote) })
	}
	if inbox != nil {
		checks.Go(func() { s.gotEvent = awaitEvent(ctx, inbox, playout) })
	}
	if clock != nil {
		checks.Go(func() { s.tryUDP(ctx, clock, playout) })
	}
	checks.Wait()
}

func describe(ctx context.Context, d *foundDevice) (*upnp.Remote, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	family, err := upnp.Describe(ctx, d.location)
	if err != nil {
		return nil, err
	}
	for _, remote := range family {
		if remote.Service(string(scpd.Playout)) != nil {
			return remote, nil
		}
	}
	return nil, errors.New("what answers there is not a speaker")
}

func call(ctx context.Context, service *upnp.RemoteService, action string, nameValues ...string) (upnp.Args, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	return service.Call(ctx, action, nameValues...)
}

// isPlaying reports whether it has a feed, or something that an app gave it.
func isPlaying(ctx context.Context, remote *upnp.Remote) bool {
	if reply, _ := call(ctx, remote.Service(string(scpd.Playout)), "GetInjections"); reply["Injections"] != "" {
		return true
	}
	transport := remote.Service(string(scpd.AVTransport))
	if transport == nil {
		return false
	}
	reply, _ := call(ctx, transport, "GetTransportInfo", "InstanceID", "0")
	return slices.Contains([]string{"PLAYING", "TRANSITIONING", "PAUSED_PLAYBACK"}, reply["CurrentTransportState"])
}

// awaitEvent waits for the event that follows every subscription.
func awaitEvent(ctx context.Context, inbox *upnp.Server, service *upnp.RemoteService) (arrived bool) {
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	inbox.Subscribe(ctx, service, func(upnp.Args) {
		arrived = true
		cancel()
	})
	return arrived
}

// timeHandshakes times TCP's, which the far kernel answers however busy its programs are.
func timeHandshakes(ctx context.Context, server netip.AddrPort) (times []time.Duration) {
	const count, spacing = 9, 100 * time.Millisecond
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	for i := 0; i < count && wake.After(ctx, spacing); i++ {
		began := time.Now()
		if conn, err := new(net.Dialer).DialContext(ctx, "tcp4", server.String()); err == nil {
			times = append(times, time.Since(began))
			conn.Close()
		}
	}
	slices.Sort(times)
	return times
}

// tryUDP names no tunnel, so that the speaker has no way round UDP.
func (s *speaker) tryUDP(ctx context.Context, clock *clockServer, playout *upnp.RemoteService) {
	id, port := strconv.FormatUint(uint64(clock.id), 10), strconv.Itoa(int(clock.port()))
	_, s.followErr = call(ctx, playout, "FollowClock", "ClockID", id, "ClockPort", port, "HTTPPort", "0")
	if !wake.After(ctx, followTime) {
		return
	}
	var follower netip.AddrPort
	if follower, s.exchanges = clock.best(s.device.addr); s.exchanges.confirmed > 0 {
		s.unaskedDropped = dropsUnasked(follower)
	}
}

// dropsUnasked finds a firewall that lets only replies in, which passes the clock and stops the audio.
// The follower's socket takes nothing from another port, so a datagram that gets there is refused by ICMP.
func dropsUnasked(follower netip.AddrPort) bool {
	if runtime.GOOS == "windows" {
		return false // Go hears of no refusal there
	}
	conn, err := lan.DialUDP(follower)
	if err != nil {
		return false
	}
	defer conn.Close()
	const tries, patience = 5, 250 * time.Millisecond // Linux may refuse only once a second
	for range tries {
		_ = conn.SetDeadline(time.Now().Add(patience))
		_, writeErr := conn.Write([]byte{0})
		_, readErr := conn.Read(make([]byte, 1))
		if errors.Is(errors.Join(writeErr, readErr), syscall.ECONNREFUSED) {
			return false
		}
	}
	return true
}
