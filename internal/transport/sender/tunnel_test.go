package sender

import (
	"io"
	"net"
	"net/http/httptest"
	"net/netip"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
	"github.com/driftless/driftless/internal/transport/rtp"
)

var tunnelled = rtp.Stream{
	Format: audio.Format{Rate: 48000, Layout: audio.Stereo}, Encoding: audio.L24, SSRC: 7, Transport: rtp.HTTP,
}

// serveEndpoint serves an endpoint for a speaker's address. The function that it returns connects to a
// key from this host, and returns nil if that is refused.
func serveEndpoint(t *testing.T, speaker string) (*TunnelEndpoint, func(key string) net.Conn) {
	tunnels := new(TunnelServer)
	server := httptest.NewServer(tunnels)
	address := netip.MustParseAddrPort(server.Listener.Addr().String())
	endpoint := tunnels.NewEndpoint(netip.MustParseAddr(speaker))
	t.Cleanup(server.Close)
	t.Cleanup(endpoint.Close)
	return endpoint, func(key string) net.Conn {
		conn, err := tunnel.Dial(t.Context(), netip.Addr{}, address, tunnel.FeedPath+key)
		if err != nil {
			return nil
		}
		t.Cleanup(func() { conn.Close() })
		if err := conn.SetDeadline(time.Now().Add(30 * time.Second)); err != nil {
			t.Fatal(err)
		}
		return conn
	}
}

func TestAnEndpointIsOnlyForItsSpeakerAndWhileItIsOpen(t *testing.T) {
	endpoint, fetch := serveEndpoint(t, "192.0.2.1")
	if fetch(endpoint.Key()) != nil {
		t.Error("another host got the feed")
	}
	endpoint, fetch = serveEndpoint(t, "127.0.0.1")
	if fetch("") != nil || fetch(endpoint.Key()[1:]) != nil {
		t.Error("a wrong key got the feed")
	}
	conn := fetch(endpoint.Key())
	endpoint.Start(tunnelledConfig()).Close()
	if _, err := io.ReadAll(conn); err != nil || fetch(endpoint.Key()) != nil {
		t.Errorf("a closed feed is still served (%v)", err)
	}
}

func TestAStalledSpeakerDoesNotBlockSend(t *testing.T) {
	endpoint, fetch := serveEndpoint(t, "127.0.0.1")
	fetch(endpoint.Key())
	feed := endpoint.Start(tunnelledConfig())
	block := make([]float32, 2*4800)
	for i := range 600 { // far more than the sockets hold
		feed.Send(clock.Frame(i*4800), block)
	}
	endpoint.mu.Lock()
	defer endpoint.mu.Unlock()
	if len(endpoint.pending) > 300000 {
		t.Errorf("%d bytes are pending", len(endpoint.pending))
	}
}

func TestWhatWasSentBeforeTheFetchComesAtOnce(t *testing.T) {
	endpoint, fetch := serveEndpoint(t, "127.0.0.1")
	endpoint.Start(tunnelledConfig()).Send(0, make([]float32, 2*240))
	if _, err := tunnel.Read(fetch(endpoint.Key()), make([]byte, rtp.MaxDatagram)); err != nil {
		t.Error(err)
	}
}

func TestWhatABrokenConnectionLostIsRetransmitted(t *testing.T) {
	const frames = 240 // one packet
	endpoint, fetch := serveEndpoint(t, "127.0.0.1")
	conn := fetch(endpoint.Key())
	feed := endpoint.Start(tunnelledConfig())
	buffer := rtp.NewJitterBuffer(tunnelled.Format, 0)
	receiver := rtp.NewReceiver[clock.Host](tunnelled, buffer)
	next := func() []byte {
		packet, err := tunnel.Read(conn, make([]byte, rtp.MaxDatagram))
		if err != nil {
			t.Fatal(err)
		}
		return packet
	}
	feed.Send(0, make([]float32, 2*2*frames))
	receiver.Receive(next())
	next() // lost with the connection

	old := conn
	conn = fetch(endpoint.Key())
	if _, err := io.ReadAll(old); err != nil {
		t.Fatalf("the old connection stays open: %v", err)
	}
	feed.Send(2*frames, make([]float32, 2*frames))
	receiver.Receive(next())
	if _, err := conn.Write(tunnel.Append(nil, receiver.NACK(1))); err != nil {
		t.Fatal(err)
	}
	receiver.Receive(next())
	if buffer.Ready() < 2*frames {
		t.Errorf("only %d frames are ready", buffer.Ready())
	}
}

func tunnelledConfig() FeedConfig {
	now := func() clock.Ref { return clock.Ref(time.Now().UnixNano()) }
	return FeedConfig{Stream: tunnelled, Link: new(congestion.Channel).NewLink(), Now: now}
}
