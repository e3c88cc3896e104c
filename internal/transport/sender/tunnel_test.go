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
	"github.com/driftless/driftless/internal/transport/rtp"
)

var fetched = rtp.Stream{Format: audio.Format{Rate: 48000, Layout: audio.Stereo}, Encoding: audio.L24, SSRC: 7, Transport: rtp.HTTP}

// offerPickup makes one for a speaker, and gives a way to fetch a key from this host.
func offerPickup(t *testing.T, speaker string) (*TunnelEndpoint, func(key string) net.Conn) {
	all := new(TunnelServer)
	server, p := httptest.NewServer(all), all.NewEndpoint(netip.MustParseAddr(speaker))
	t.Cleanup(server.Close)
	t.Cleanup(p.Close)
	return p, func(key string) net.Conn {
		conn, err := tunnel.Dial(t.Context(), netip.Addr{}, netip.MustParseAddrPort(server.Listener.Addr().String()), tunnel.FeedPath+key)
		if err != nil {
			return nil
		}
		t.Cleanup(func() { conn.Close() })
		_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
		return conn
	}
}

func TestAPickupIsOnlyForItsSpeakerAndWhileItIsOpen(t *testing.T) {
	if p, fetch := offerPickup(t, "192.0.2.1"); fetch(p.Key()) != nil {
		t.Error("another host got the feed")
	}
	p, fetch := offerPickup(t, "127.0.0.1")
	if fetch("") != nil || fetch(p.Key()[1:]) != nil {
		t.Error("a wrong key got the feed")
	}
	conn := fetch(p.Key())
	p.Start(fetched).Close()
	if _, err := io.ReadAll(conn); err != nil || fetch(p.Key()) != nil {
		t.Errorf("a closed feed is still served (%v)", err)
	}
}

func TestAReaderThatStallsHoldsNothingUp(t *testing.T) {
	p, fetch := offerPickup(t, "127.0.0.1")
	fetch(p.Key())
	feed, block := p.Start(fetched), make([]float32, 2*4800)
	for i := range 600 { // far more than the sockets hold
		feed.Send(clock.Frame(i*4800), block)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.waiting) > 300000 {
		t.Errorf("%d bytes are waiting", len(p.waiting))
	}
}

func TestWhatWasSentBeforeTheFetchComesAtOnce(t *testing.T) {
	p, fetch := offerPickup(t, "127.0.0.1")
	p.Start(fetched).Send(0, make([]float32, 2*240))
	if _, err := tunnel.Read(fetch(p.Key()), make([]byte, rtp.MaxDatagram)); err != nil {
		t.Error(err)
	}
}

func TestWhatABrokenConnectionLostIsSentAgain(t *testing.T) {
	const frames = 240 // one packet
	p, fetch := offerPickup(t, "127.0.0.1")
	conn, feed, buffer := fetch(p.Key()), p.Start(fetched), rtp.NewJitterBuffer(fetched.Format, 0)
	receiver := rtp.NewReceiver(fetched, buffer)
	next := func() []byte {
		packet, err := tunnel.Read(conn, make([]byte, rtp.MaxDatagram))
		if err != nil {
			t.Fatal(err)
		}
		return packet
	}
	feed.Send(0, make([]float32, 2*2*frames))
	receiver.Receive(next())
	next()

	old := conn
	conn = fetch(p.Key())
	if _, err := io.ReadAll(old); err != nil {
		t.Fatalf("the old connection stays: %v", err)
	}
	feed.Send(2*frames, make([]float32, 2*frames))
	receiver.Receive(next())
	if _, err := conn.Write(tunnel.Append(nil, receiver.NACK(1))); err != nil {
		t.Fatal(err)
	}
	if receiver.Receive(next()); buffer.Ready() < 2*frames {
		t.Errorf("only %d frames are ready", buffer.Ready())
	}
}
