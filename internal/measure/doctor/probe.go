package doctor

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/buildinfo"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/wifi"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// probeResult says what traffic passes between a speaker and this host.
type probeResult struct {
	tcpErr         error // why its description could not be fetched; if set, no other probe was made
	friendlyName   string
	isDriftless    bool            // driftless made it, so its NTP requests are known to confirm our replies
	playing        bool            // probed only for a speaker on this host, to explain a busy card
	roundTrips     []time.Duration // of TCP handshakes, in ascending order
	gotEvent       bool            // a UPnP event from it arrived
	reportedOutput *api.Output     // in that event
	followErr      error           // the result of the FollowClock action
	exchanges      exchangeCount
	radio          wifi.State // the speaker's, towards this host
	hostRadio      wifi.State // this host's, towards the speaker
	// unsolicitedDropped is true if UDP that is not a reply, as audio is not, did not reach the speaker.
	unsolicitedDropped bool
}

// probeSpeakers probes, all at once, the speakers that answered a search.
func (e *Examination) probeSpeakers(ctx context.Context, network *lan.Network) {
	found := slices.DeleteFunc(slices.Clone(e.speakers), func(s *speaker) bool { return s.device == nil })
	if len(found) == 0 {
		return
	}
	clock, err := startNTPServer(ctx, network)
	e.clockErr = err
	if err == nil {
		defer clock.close()
		e.clockPort = clock.port()
	}
	stack, stop, err := e.listenForEvents(network)
	e.eventsErr = err
	if err == nil {
		defer stop()
	}
	var probes sync.WaitGroup
	for _, s := range found {
		probes.Go(func() { s.probe(ctx, stack, clock) })
	}
	probes.Wait()
}

// listenForEvents starts an HTTP server that can receive UPnP events, and records its port.
func (e *Examination) listenForEvents(network *lan.Network) (stack *upnp.Stack, stop func(), err error) {
	listener, err := lan.ListenTCP(network.BindAddr(), 0)
	if err != nil {
		return nil, nil, err
	}
	server := httpserver.Serve(listener, network, upnp.ServerHeader(buildinfo.Product()), nil)
	e.eventsPort = server.Addr().Port()
	stack, err = upnp.Mount(server, nil)
	if err != nil {
		server.Close()
		return nil, nil, err
	}
	stop = func() {
		stack.Close()
		server.Close()
	}
	return stack, stop, nil
}

// probe fills in the speaker's probeResult. It skips the event probe if stack is nil, and the UDP probe if clock is.
func (s *speaker) probe(ctx context.Context, stack *upnp.Stack, clock *ntpServer) {
	remote, err := describe(ctx, s.device)
	if err != nil {
		s.tcpErr = err
		return
	}
	s.friendlyName = remote.Name
	s.isDriftless = strings.EqualFold(remote.Manufacturer, "driftless")
	s.hostRadio = wifi.StateTowards(s.device.addr, netip.Addr{})
	playout := remote.Service(string(scpd.Playout))
	var checks sync.WaitGroup
	checks.Go(func() { s.roundTrips = timeHandshakes(ctx, s.device.server) })
	if s.device.local {
		checks.Go(func() { s.playing = isPlaying(ctx, remote) })
	}
	if stack != nil {
		checks.Go(func() {
			var variables upnp.Args
			variables, s.gotEvent = awaitEvent(ctx, stack, playout)
			s.reportedOutput = api.ParseOutput(variables["Output"])
		})
	}
	if clock != nil {
		checks.Go(func() { s.probeUDP(ctx, clock, playout) })
	}
	checks.Wait()
}

// describe fetches the description of d, and returns the device in it that has the Playout service.
func describe(ctx context.Context, d *foundDevice) (*upnp.Remote, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	devices, err := upnp.Describe(ctx, d.location)
	if err != nil {
		return nil, err
	}
	for _, remote := range devices {
		if remote.Service(string(scpd.Playout)) != nil {
			return remote, nil
		}
	}
	return nil, errors.New("what answers there is not a speaker")
}

// call invokes a UPnP action, and waits up to requestTimeout for the reply.
func call(ctx context.Context, service *upnp.RemoteService, action string, nameValues ...string) (upnp.Args, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return service.Call(ctx, action, nameValues...)
}

// isPlaying reports whether the speaker has a feed open, or is playing or has paused a track from a DLNA app. A
// failed call counts as not playing.
func isPlaying(ctx context.Context, remote *upnp.Remote) bool {
	reply, err := call(ctx, remote.Service(string(scpd.Playout)), "GetInjections")
	if err != nil {
		slog.Debug("cannot ask the speaker for its feed", "speaker", remote.Name, "error", err)
	}
	if reply["Injections"] != "" {
		return true
	}
	transport := remote.Service(string(scpd.AVTransport))
	if transport == nil {
		return false
	}
	reply, err = call(ctx, transport, "GetTransportInfo", "InstanceID", "0")
	if err != nil {
		slog.Debug("cannot ask the speaker for its transport state", "speaker", remote.Name, "error", err)
	}
	return slices.Contains([]string{"PLAYING", "TRANSITIONING", "PAUSED_PLAYBACK"}, reply["CurrentTransportState"])
}

// awaitEvent subscribes to service, and returns the initial event if that arrives within requestTimeout.
func awaitEvent(ctx context.Context, stack *upnp.Stack, service *upnp.RemoteService) (event upnp.Args, arrived bool) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stack.Subscribe(ctx, service, func(variables upnp.Args) {
		if !arrived {
			event = variables
		}
		arrived = true
		cancel()
	})
	return event, arrived
}

// timeHandshakes measures round trips to server, and returns them in ascending order. It times TCP handshakes,
// because the remote kernel answers those however busy its programs are.
func timeHandshakes(ctx context.Context, server netip.AddrPort) (times []time.Duration) {
	const (
		count   = 9
		spacing = 100 * time.Millisecond
	)
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for range count {
		if !wake.After(ctx, spacing) {
			break
		}
		began := time.Now()
		conn, err := new(net.Dialer).DialContext(ctx, "tcp4", server.String())
		if err != nil {
			slog.Debug("a TCP handshake failed", "server", server, "error", err)
			continue
		}
		times = append(times, time.Since(began))
		conn.Close()
	}
	slices.Sort(times)
	return times
}

// probeUDP has the speaker follow the doctor's clock for followTime, and counts the NTP exchanges. It passes an
// HTTPPort of 0, so that the speaker cannot fall back from UDP to a tunnel.
func (s *speaker) probeUDP(ctx context.Context, clock *ntpServer, playout *upnp.RemoteService) {
	id := strconv.FormatUint(uint64(clock.id), 10)
	port := strconv.Itoa(int(clock.port()))
	reply, err := call(ctx, playout, "FollowClock", "ClockID", id, "ClockPort", port, "HTTPPort", "0")
	s.followErr = err
	s.radio = wifi.ParseState(reply["WiFi"])
	if !wake.After(ctx, followTime) {
		return
	}
	follower, exchanges := clock.best(s.device.addr)
	s.exchanges = exchanges
	if exchanges.confirmed > 0 {
		s.unsolicitedDropped = dropsUnsolicited(follower)
	}
}

// dropsUnsolicited detects a stateful firewall that lets in only replies, and so passes NTP but blocks the audio.
//
// It sends datagrams to the follower from a new port. The follower's socket is connected to the NTP server's port, so
// a datagram that arrives draws an ICMP "port unreachable". Silence means that the datagrams were dropped.
func dropsUnsolicited(follower netip.AddrPort) bool {
	if runtime.GOOS == "windows" {
		return false // Go does not report "port unreachable" on Windows
	}
	conn, err := lan.DialUDP(follower)
	if err != nil {
		slog.Debug("cannot probe the speaker's firewall", "follower", follower, "error", err)
		return false
	}
	defer conn.Close()
	// The tries span more than a second, as Linux may limit its ICMP errors to one a second.
	const (
		tries   = 5
		timeout = 250 * time.Millisecond
	)
	for range tries {
		_ = conn.SetDeadline(time.Now().Add(timeout)) // fails only on a closed socket
		_, writeErr := conn.Write([]byte{0})
		_, readErr := conn.Read(make([]byte, 1))
		if errors.Is(errors.Join(writeErr, readErr), syscall.ECONNREFUSED) {
			return false
		}
	}
	return true
}
