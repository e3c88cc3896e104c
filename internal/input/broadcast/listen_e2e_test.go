//go:build e2e

package broadcast

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/input/fetch"
)

func TestUnicastWaitsForThePort(t *testing.T) {
	t.Parallel()
	previous, port := loopbackSocket(t)
	url := fmt.Sprint("udp://@:", port)
	checkError(t, ListenTS(url, fetch.Anywhere, Options{Now: now})(t.Context(), newRecorder()), "is in use")
	sender, _ := loopbackSocket(t)
	r := listen(t, url)
	previous.Close()

	r.await(t, func() bool { return r.warned("nothing has arrived at") })
	want := noise(1, 4000)
	for _, datagram := range muxed(0, want) {
		_, _ = sender.WriteToUDPAddrPort(datagram, netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), port))
	}
	r.await(t, func() bool { return slices.Equal(r.samples(), want) })
}
