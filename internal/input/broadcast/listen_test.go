package broadcast

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"testing"

	"golang.org/x/net/ipv4"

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
		if err := Check(url, fetch.RemoteOnly); want != "" {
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

func listen(t *testing.T, url string) *record {
	r, ended := newRecord(), make(chan error)
	go func() { ended <- ListenTS(url, fetch.Anywhere, Options{Now: now})(t.Context(), r) }()
	t.Cleanup(func() {
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("it ended with %v", err)
		}
	})
	return r
}

func TestUnicastWaitsForThePort(t *testing.T) {
	t.Parallel()
	previous, port := loopbackSocket(t)
	url := fmt.Sprint("udp://@:", port)
	checkError(t, ListenTS(url, fetch.Anywhere, Options{Now: now})(t.Context(), newRecord()), "is in use")
	sender, _ := loopbackSocket(t)
	r := listen(t, url)
	previous.Close()

	r.await(t, func() bool { return r.complained("nothing has arrived at") })
	want := noise(1, 4000)
	for _, datagram := range muxed(0, want) {
		_, _ = sender.WriteToUDPAddrPort(datagram, netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), port))
	}
	r.await(t, func() bool { return slices.Equal(r.samples(), want) })
}

func TestForeignAddress(t *testing.T) {
	checkError(t, ListenTS("udp://192.0.2.77:1234", fetch.Anywhere, Options{Now: now})(t.Context(), newRecord()), "not an address of this host")
}

func TestGroupsShareAPort(t *testing.T) {
	spare, port := loopbackSocket(t)
	sender, _ := loopbackSocket(t)
	spare.Close()
	if err := ipv4.NewPacketConn(sender).SetMulticastInterface(&lan.Loopback().Links()[0].Interface); err != nil {
		t.Fatal(err)
	}
	groups := []string{"239.1.1.1", "239.1.1.2", "239.1.1.2", "232.1.1.1"}
	var records []*record
	for i, source := range []string{"", "", "", "127.0.0.1"} {
		records = append(records, listen(t, fmt.Sprintf("udp://%s@%s:%d", source, groups[i], port)))
	}
	other := listen(t, fmt.Sprintf("udp://127.0.0.2@232.1.1.1:%d", port))
	sound := func(group string) []float32 { return noise(uint64(slices.Index(groups, group)), 100) }

	// Nothing says when a listener has joined, so the sender repeats itself.
	for _, r := range records {
		for start := now(); !r.has(func() bool { return len(r.blocks) > 5 }); {
			if now().Sub(start) > 5*arrivalPatience {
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
			t.Errorf("%s got another group's sound", groups[i])
		}
	}
	if other.has(func() bool { return len(other.blocks) > 0 }) {
		t.Error("another source was heard")
	}
}
