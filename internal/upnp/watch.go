package upnp

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/huin/goupnp/ssdp"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
)

const ssdp4Address = "239.255.255.250:1900"

// earlySearches are the times of a link's first searches, close together as multicast gets lost.
var earlySearches = []time.Duration{0, 150 * time.Millisecond, 400 * time.Millisecond, time.Second, 3 * time.Second, 10 * time.Second}

// Watch searches for the device or service types, and listens for their announcements, until ctx
// ends. It fails only at the start, if it can use none of the links.
//
// seen gets every message as it arrives, repeats included, on any goroutine. It must not block.
func Watch(ctx context.Context, network *lan.Network, types []string, seen func(Advertisement)) error {
	return Search{Types: types}.Watch(ctx, network, seen)
}

// Search is what to look for, and where else.
type Search struct {
	Types []string
	// Hosts are searched by unicast too (UDA 1.1, 1.3.2). The network must trust them.
	Hosts []netip.Addr
	// Spread, if set, says over how long our own devices are to spread their replies.
	Spread func() time.Duration
}

// Watch is the function of that name, for a wider search.
func (q Search) Watch(ctx context.Context, network *lan.Network, seen func(Advertisement)) error {
	open := func(link lan.Link) (*searcher, error) { return startSearcher(ctx, link, q, seen) }
	searchers := perLink[*searcher]{}
	defer searchers.closeAll()
	if err := searchers.follow(network.Links(), open); err != nil {
		return fmt.Errorf("cannot search for UPnP devices: %w", err)
	}
	var plugged carriers
	network.Watch(ctx, func() {
		links := network.Links()
		for _, key := range plugged.regained(links) {
			searchers.drop(key)
		}
		_ = searchers.follow(links, open)
	})
	return nil
}

// searcher looks for devices on one link.
type searcher struct {
	Search
	spread    time.Duration
	socket    *linkSocket
	cancel    context.CancelFunc
	searching sync.WaitGroup
}

func startSearcher(ctx context.Context, link lan.Link, q Search, seen func(Advertisement)) (*searcher, error) {
	socket, err := openLinkSocket(link, 0)
	if err != nil {
		return nil, err
	}
	socket.ignore("M-SEARCH")
	socket.receive(func(d datagram, from netip.AddrPort) {
		if sighting, ok := parseSighting(d, from.Addr(), q.Types); ok {
			seen(sighting)
		}
	})
	s := &searcher{Search: q, socket: socket}
	ctx, s.cancel = context.WithCancel(ctx)
	s.searching.Go(func() {
		for round := 0; wake.After(ctx, pauseBeforeSearch(round)); round++ {
			for _, wanted := range q.Types {
				s.search(ctx, wanted)
			}
		}
	})
	return s, nil
}

func pauseBeforeSearch(round int) time.Duration {
	if round >= len(earlySearches) {
		return searchInterval
	}
	return earlySearches[round] - earlySearches[max(round-1, 0)]
}

func (s *searcher) search(ctx context.Context, wanted string) {
	// goupnp rounds the time that remains down, to the MX. With less than a second it would send
	// nothing, so the caller's own deadline is kept from it.
	if s.Spread != nil {
		s.spread = min(s.Spread(), longestSpread)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), max(time.Second, s.spread+time.Second-1).Truncate(time.Second)+900*time.Millisecond)
	defer cancel()
	_, _ = ssdp.RawSearch(ctx, s, wanted, 1) //nolint:bodyclose // there are no responses
}

// DoWithContext sends goupnp's search. It returns no replies, since the socket streams them to seen.
func (s *searcher) DoWithContext(request *http.Request, sends int) ([]*http.Response, error) {
	var header []string
	for _, name := range []string{"HOST", "MAN", "MX", "ST"} {
		for _, value := range request.Header[name] {
			header = append(header, name, value)
		}
	}
	if header = append(header, "USER-AGENT", userAgent); s.spread > replySpread {
		header = append(header, spreadHeader, fmt.Sprint(s.spread.Milliseconds()))
	}
	message := formatDatagram(request.Method+" * HTTP/1.1", header...)
	for _, host := range s.Hosts {
		to := netip.AddrPortFrom(host, ssdpPort)
		s.socket.unicast(bytes.Replace(message, []byte(ssdp4Address), []byte(to.String()), 1), to)
	}
	for range sends {
		s.socket.multicast(message, linkTTL)
	}
	return nil, nil
}

func (s *searcher) close() {
	s.cancel()
	s.searching.Wait()
	s.socket.close()
}
