package ntp

import (
	"context"
	"log/slog"
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/beevik/ntp"
	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

var noLog = slog.New(slog.DiscardHandler)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve starts a server on loopback.
func serve(t *testing.T) (*Server, netip.AddrPort) {
	t.Helper()
	server, err := NewServer(clock.NewReference(clock.Local{}), lan.Loopback(), noLog)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server, netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), server.Port())
}

func dial(t *testing.T, to netip.AddrPort) *clientConn {
	t.Helper()
	conn, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(to))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return &clientConn{socket: newSocket(conn, clock.Local{}, noLog)}
}

func TestAPlainClientReadsTheClock(t *testing.T) {
	server, address := serve(t)
	before := server.reference.Now()
	response, err := ntp.Query(address.String())
	if err == nil {
		err = response.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	if got := clock.Ref(response.Time.UnixNano()); got < before || got > server.reference.Now() {
		t.Errorf("the reply's time is %v after the query began", got.Sub(before))
	}
	if ahead := time.Duration(int64(server.reference.Now()) - time.Now().UnixNano()); ahead < 400*time.Millisecond ||
		ahead > time.Second {
		t.Errorf("the clock is %v ahead of the wall", ahead)
	}
}

func TestAReplysReceiveAndTransmitTimesDiffer(t *testing.T) {
	var reply packet
	peer := &scriptedTunnel{respond: func(p *packet) []byte {
		reply = *p
		return nil
	}}
	s := &Server{reference: clock.NewReference(clock.Local{}), log: noLog}
	at := s.reference.Local.Now()
	tick := timestamp(s.reference.At(at)) // the last reply left in the same tick of the clock
	request := packet{4<<3 | modeClient, originField + 7: 1, receiveField: 2, transmitField: 3}
	s.answer(peer.socket(), &request, &client{received: 1, sent: tick}, netip.AddrPort{}, at)
	if reply.get(receiveField) != tick || reply.get(transmitField) != tick+1 {
		t.Errorf("the reply at %x is %x", tick, reply)
	}
}

// The relay duplicates every reply. A client that read one datagram for each query would stay one reply behind for
// ever.
func TestExchangesAreInterleavedAndCausalDespiteDuplicatedReplies(t *testing.T) {
	server, address := serve(t)
	relay, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer relay.Close()
	go func() {
		var client netip.AddrPort
		datagram := make([]byte, 48)
		for {
			_, from, err := relay.ReadFromUDPAddrPort(datagram)
			if err != nil {
				return
			}
			to := []netip.AddrPort{client, client}
			if from != address {
				client, to = from, []netip.AddrPort{address}
			}
			for _, a := range to {
				_, _ = relay.WriteToUDPAddrPort(datagram, a) // a loss fails the exchange below
			}
		}
	}()
	l := dial(t, relay.LocalAddr().(*net.UDPAddr).AddrPort())
	for i := range 20 {
		e, err := l.exchange(server.reference.ID, 10*time.Second)
		if err != nil {
			t.Fatal(i, err)
		}
		if l.interleaved != (i > 0) {
			t.Errorf("exchange %d: interleaved is %v", i, l.interleaved)
		}
		out := e.requestReceived.Sub(server.reference.At(e.requestSent))
		back := server.reference.At(e.replyReceived).Sub(e.replySent)
		if out < 0 || back < 0 {
			t.Errorf("exchange %d took %v out and %v back", i, out, back)
		}
	}
}

func TestAnotherClockIsRefused(t *testing.T) {
	server, address := serve(t)
	if _, err := dial(t, address).exchange(server.reference.ID+1, 10*time.Second); err == nil {
		t.Error("a clock with another identity was accepted")
	}
}

func TestClockPacketsAreMarkedEF(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux is known to keep the mark")
	}
	server, address := serve(t)
	for _, s := range []*socket{server.socket, dial(t, address).socket} {
		if tos, err := ipv4.NewConn(s.Conn).TOS(); err != nil || tos != 0xb8 {
			t.Errorf("TOS is %#x, %v", tos, err)
		}
	}
}

func TestRepliesToOneClientAreBounded(t *testing.T) {
	_, address := serve(t)
	l := dial(t, address)
	request := packet{4<<3 | modeClient}
	start := time.Now()
	answered := 0
	for ; answered < 2000; answered++ {
		must(t, l.SetDeadline(time.Now().Add(200*time.Millisecond)))
		must(t, l.send(&request, netip.AddrPort{}))
		if _, _, _, err := l.receive(make([]byte, 48)); err != nil {
			break
		}
	}
	if allowed := clientRateLimit/10 + int(time.Since(start).Seconds()*clientRateLimit); answered == 0 ||
		answered > allowed {
		t.Errorf("%d replies, where %d are allowed", answered, allowed)
	}
}

func TestAFollowerFindsOffsetAndRate(t *testing.T) {
	server, address := serve(t)
	local := clock.Local{Offset: 1234 * time.Second, PPM: -75}
	follower, err := NewFollower(server.reference.ID, address, 0, local, noLog)
	if err != nil {
		t.Fatal(err)
	}
	defer follower.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	if err := follower.Wait(ctx); err != nil {
		t.Fatal(err)
	}
	for {
		m, _ := follower.Model()
		now := clock.Local{}.Now()
		offset := m.At(local.FromReal(now)).Sub(server.reference.At(now))
		if offset.Abs() < 50*time.Microsecond && m.Skew > 70e-6 && m.Skew < 80e-6 {
			return
		}
		select {
		case <-ctx.Done():
			t.Fatalf("off by %v, at %.1f ppm", offset, m.Skew*1e6)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func TestRepliesToOneHostAreBoundedWhateverItsPorts(t *testing.T) {
	server, address := serve(t)
	server.Close() // so that the test alone uses its table
	start := time.Now()
	allowed := 0
	for range 10 * hostRateLimit {
		if server.allowHost(address.Addr(), 0) {
			allowed++
		}
	}
	if most := hostRateLimit/10 + 1 + int(time.Since(start).Seconds()*hostRateLimit); allowed == 0 || allowed > most {
		t.Errorf("%d replies, where %d are allowed", allowed, most)
	}
	if !server.allowHost(address.Addr().Next(), 0) {
		t.Error("another host is refused too")
	}
}

func TestOnlyRequestsOfKnownVersionsAreAnswered(t *testing.T) {
	_, address := serve(t)
	l := dial(t, address)
	for _, first := range []byte{0<<3 | modeClient, 5<<3 | modeClient, 4<<3 | modeServer, 3<<3 | modeClient} {
		must(t, l.send(&packet{first}, netip.AddrPort{}))
	}
	var reply packet
	must(t, l.SetDeadline(time.Now().Add(10*time.Second)))
	if _, _, _, err := l.receive(reply[:]); err != nil || reply.version() != 3 {
		t.Errorf("the first reply is of version %d: %v", reply.version(), err)
	}
}

func TestThePollIntervalGrowsWithTheNumberOfClients(t *testing.T) {
	server, address := serve(t)
	server.Close() // so that the test alone uses its table
	// The first case matters to a server whose followers all use tunnels, and so are never counted.
	for _, c := range []struct{ clients, poll int32 }{{0, -9}, {8, -6}, {100, -3}, {1000, 0}} {
		for port := range c.clients {
			server.client(netip.AddrPortFrom(address.Addr(), uint16(port)), 0)
		}
		if got := server.poll.Load(); got != c.poll {
			t.Errorf("%d clients are given a poll field of %d, want %d", c.clients, got, c.poll)
		}
	}
}
