package broadcast

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/network/lan"
)

func TestCheck(t *testing.T) {
	for url, want := range map[string]string{
		"udp://@:1234": "", "RTP://@239.1.1.1:1234/": "", "udp://192.0.2.1@232.1.1.1:1234": "",
		"udp://192.0.2.1:1234?pkt_size=1316&user=a@b": "", "udp://[2001:db8::1]:1234": "",
		"udp://239.1.1.1": "needs a port", "udp://@:0": "needs a port", "udp://@:65536": "needs a port",
		"udp://tuner:1234": "numeric", "tcp://@:1234": "udp://ADDRESS:PORT", "udp://[ff02::1]:1234": "IPv6",
		"udp://239.1.1.1@239.1.1.2:1234": "cannot be the sender", "udp://127.0.0.1:1234": "loopback",
		"udp://localhost:1234": "loopback", "udp://[::ffff:127.0.0.1]:1234": "loopback",
	} {
		err := Check(url, fetch.RemoteOnly)
		if want != "" {
			checkError(t, err, want)
		} else if err != nil {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func loopbackSocket(t *testing.T) (*net.UDPConn, uint16) {
	t.Helper()
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn, conn.LocalAddr().(*net.UDPAddr).AddrPort().Port()
}

func listen(t *testing.T, url string) *recorder {
	r := newRecorder()
	receive := ListenTS(url, fetch.Anywhere, Options{Now: now})
	runUntilCleanup(t, func(ctx context.Context) error { return receive(ctx, r) })
	return r
}

func TestForeignAddress(t *testing.T) {
	checkError(t, ListenTS("udp://192.0.2.77:1234", fetch.Anywhere, Options{Now: now})(t.Context(),
		newRecorder()), "not an address of this host")
}

func TestGroupsShareAPort(t *testing.T) {
	spare, port := loopbackSocket(t)
	sender, _ := loopbackSocket(t)
	spare.Close()
	if err := ipv4.NewPacketConn(sender).SetMulticastInterface(&lan.Loopback().Links()[0].Interface); err != nil {
		t.Fatal(err)
	}
	groups := []string{"239.1.1.1", "239.1.1.2", "239.1.1.2", "232.1.1.1"}
	var records []*recorder
	for i, source := range []string{"", "", "", "127.0.0.1"} {
		records = append(records, listen(t, fmt.Sprintf("udp://%s@%s:%d", source, groups[i], port)))
	}
	other := listen(t, fmt.Sprintf("udp://127.0.0.2@232.1.1.1:%d", port))
	sound := func(group string) []float32 { return noise(uint64(slices.Index(groups, group)), 100) }

	// Nothing says when a receiver has joined, so the sender repeats itself.
	for _, r := range records {
		for start := now(); !r.has(func() bool { return len(r.blocks) > 5 }); {
			if now().Sub(start) > 5*silenceTimeout {
				t.Fatal("nothing came")
			}
			for _, group := range groups {
				to := netip.AddrPortFrom(netip.MustParseAddr(group), port)
				_, _ = sender.WriteToUDPAddrPort(muxed(0, sound(group))[0], to)
			}
		}
	}
	for i, r := range records {
		foreign := func(b live.Block) bool { return !slices.Equal(b.Samples, sound(groups[i])) }
		if r.has(func() bool { return slices.ContainsFunc(r.blocks, foreign) }) {
			t.Errorf("%s got another group's audio", groups[i])
		}
	}
	if other.has(func() bool { return len(other.blocks) > 0 }) {
		t.Error("another source was heard")
	}
}

// openOnLoopback opens a socket on a port that the system picks.
func openOnLoopback(t *testing.T, host string, r *recorder) *socket {
	t.Helper()
	at := address{local: netip.AddrPortFrom(netip.MustParseAddr(host), 0)}
	s, err := openSocket(t.Context(), at, Options{Now: now}, newWarnings(r))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.conn.Close() })
	s.silenceTimeout = time.Millisecond
	return s
}

// runUntilCleanup runs a receive loop, which must end only with the test.
func runUntilCleanup(t *testing.T, run func(context.Context) error) {
	ended := make(chan error)
	go func() { ended <- run(t.Context()) }()
	t.Cleanup(func() {
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("it ended with %v", err)
		}
	})
}

func TestSilenceIsReportedAndALateSenderIsHeard(t *testing.T) {
	in, r := recorded(t)
	s := openOnLoopback(t, "127.0.0.1", r)
	runUntilCleanup(t, func(ctx context.Context) error { return s.receive(ctx, in) })
	r.await(t, func() bool { return r.warned("nothing has arrived at") })
	sender, _ := loopbackSocket(t)
	want := noise(1, 100)
	if _, err := sender.WriteTo(muxed(0, want)[0], s.conn.LocalAddr()); err != nil {
		t.Fatal(err)
	}
	r.await(t, func() bool { return slices.Equal(r.samples(), want) })
}

func TestAFailedJoinIsReported(t *testing.T) {
	in, r := recorded(t)
	s := openOnLoopback(t, "239.1.1.1", r)
	links := append(slices.Clone(s.links()), lan.Link{Interface: net.Interface{Index: 1 << 20, Name: "absent0"}})
	s.links = func() []lan.Link { return links }
	runUntilCleanup(t, func(ctx context.Context) error { return s.receive(ctx, in) })
	r.await(t, func() bool { return r.warned("cannot join the group 239.1.1.1 on absent0") })
	if r.has(func() bool { return r.warned(" on " + links[0].Interface.Name + " (") }) {
		t.Error("joining a second time on loopback was reported as a failure")
	}
}

func TestListenRTPDeliversAudio(t *testing.T) {
	spare, port := loopbackSocket(t)
	sender, _ := loopbackSocket(t)
	spare.Close()
	sdp := fmt.Sprintf("v=0\ns=Desk\nc=IN IP4 127.0.0.1\nm=audio %d RTP/AVP 33\na=rtpmap:33 L16/48000/2", port)
	streams, err := ParseSDP([]byte(sdp), fetch.Anywhere)
	if err != nil {
		t.Fatal(err)
	}
	r := newRecorder()
	runUntilCleanup(t, func(ctx context.Context) error { return ListenRTP(streams, Options{Now: now})(ctx, r) })
	r.await(t, func() bool { return slices.Contains(r.names, "Desk") }) // which comes once the socket is open
	want := noise(1, 96)
	if _, err := sender.WriteTo(appendRTP(nil, 1, 0, audio.L16.Append(nil, want)), spare.LocalAddr()); err != nil {
		t.Fatal(err)
	}
	r.await(t, func() bool { return slices.Equal(r.samples(), want) })
}
