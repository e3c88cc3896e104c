package mediaserver_test

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
	"time"

	"github.com/driftless/driftless/mediaserver"
)

// This file imports no internal package, as an outside program could not. It also compiles and passes
// against the first release.

func TestTheReleasedStreamNamesStillWork(t *testing.T) {
	if mediaserver.StreamPrefix != "/stream/" || mediaserver.LinkOffset != 300*time.Millisecond {
		t.Error("a constant has changed")
	}
	for _, handler := range []http.Handler{new(mediaserver.Streams), new(mediaserver.Pickups)} {
		reply := httptest.NewRecorder()
		handler.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, mediaserver.StreamPrefix+"none", nil))
		if reply.Code != http.StatusNotFound {
			t.Errorf("%T answers %d", handler, reply.Code)
		}
	}

	var stream mediaserver.Endless
	stream.StartOn(nil)
	next := stream.Send(stream.Adopt(), make([]float32, 2*10))
	unfetched := mediaserver.Fetching{Asked: false, Fetched: false, Since: 0, Sent: 0}
	if next != 10 || stream.Path() != "" || stream.Fetching() != unfetched {
		t.Errorf("the stream is at frame %d, in the state %+v", next, stream.Fetching())
	}
}

func TestTheReleasedSenderNamesStillWork(t *testing.T) {
	pickup := new(mediaserver.Pickups).Offer(netip.MustParseAddr("127.0.0.1"))
	defer pickup.Close()
	if pickup.Key() == "" {
		t.Error("the endpoint has no key")
	}

	spec := mediaserver.MulticastSpec{Name: "Hall", Paced: false, Now: nil, Clock: nil}
	spec.Group = netip.MustParseAddrPort("239.69.1.2:5004")
	spec.SSRC = 7
	spec.Layout = 3 // stereo
	spec.Zero = 1
	multicast := mediaserver.OpenMulticast(spec)
	defer multicast.Close()
	multicast.Send(0, make([]float32, 2*10))
	if multicast.Name != "Hall" || multicast.Share != spec.Share || multicast.Stream().Format.Rate != 48000 {
		t.Errorf("the stream is %+v", multicast.MulticastSpec)
	}
}

// These calls compile. They panic on a zero value, which is all that an outside program can have.
var _ = func(feed *mediaserver.Feed, stream *mediaserver.Endless, multicast *mediaserver.Multicast) ([]byte, error) {
	feed.SetExtras(struct{ Parity, Lossless bool }{})
	feed.Send(0, make([]float32, feed.Resends()))
	feed.Close()
	stream.Close()
	return feed.SDP(string(multicast.SDP(netip.Addr{})))
}
