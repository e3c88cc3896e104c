package ssdp

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"strconv"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// earlySearches are the times of the first searches on a link. They are close together because multicast is lossy.
// After them there is one search every searchInterval.
var earlySearches = []time.Duration{
	0, 150 * time.Millisecond, 400 * time.Millisecond, time.Second, 3 * time.Second, 10 * time.Second,
}

const searchInterval = 30 * time.Second

// Search says what to look for, and how.
type Search struct {
	// Types are the device or service types that are wanted.
	Types []string
	// Hosts are searched by unicast too (UDA 1.1, 1.3.2). The network must trust them.
	Hosts []netip.Addr
	// Spread, if set, returns the time over which driftless devices should spread their replies.
	Spread func() time.Duration
	// Log is told of links that cannot be searched. If it is nil, slog.Default() is.
	Log *slog.Logger
}

// Watch is [Search.Watch] for a search that has only types.
func Watch(ctx context.Context, network *lan.Network, types []string, seen func(Advertisement)) error {
	return Search{Types: types}.Watch(ctx, network, seen)
}

// Watch searches on every link of network, and listens for announcements, until ctx ends. It fails only at the start,
// if none of the links can be opened.
//
// seen is called for every matching message as it arrives, repeats included, on any goroutine. It must not block.
func (q Search) Watch(ctx context.Context, network *lan.Network, seen func(Advertisement)) error {
	log := cmp.Or(q.Log, slog.Default())
	open := func(link lan.Link) (*searcher, error) { return startSearcher(ctx, link, q, seen, log) }
	searchers := newLinkSet[*searcher](log, "cannot search for UPnP devices on an interface")
	defer searchers.close()
	if err := searchers.start(network.Links(), open); err != nil {
		return fmt.Errorf("cannot search for UPnP devices: %w", err)
	}
	var carriers carrierTracker
	network.Watch(ctx, func() {
		links := network.Links()
		for _, key := range carriers.update(links) {
			searchers.drop(key) // its successor begins with the early searches again
		}
		searchers.update(links, open)
	})
	return nil
}

// searcher looks for devices on one link.
type searcher struct {
	search    Search
	socket    *linkSocket
	cancel    context.CancelFunc
	searching sync.WaitGroup
}

func startSearcher(
	ctx context.Context, link lan.Link, search Search, seen func(Advertisement), log *slog.Logger,
) (*searcher, error) {
	socket, err := openLinkSocket(link, 0, log)
	if err != nil {
		return nil, err
	}
	socket.ignoreMulticasts("M-SEARCH")
	socket.receive(func(m message, from netip.AddrPort) {
		if ad, ok := m.advertisement(from.Addr(), search.Types); ok {
			seen(ad)
		}
	})
	ctx, cancel := context.WithCancel(ctx)
	s := &searcher{search: search, socket: socket, cancel: cancel}
	s.searching.Go(func() { s.run(ctx) })
	return s, nil
}

func (s *searcher) run(ctx context.Context) {
	for round := 0; ; round++ {
		if !wake.After(ctx, pauseBeforeSearch(round)) {
			return
		}
		s.sendSearches()
	}
}

func pauseBeforeSearch(round int) time.Duration {
	if round >= len(earlySearches) {
		return searchInterval
	}
	return earlySearches[round] - earlySearches[max(round-1, 0)]
}

func (s *searcher) sendSearches() {
	var spread time.Duration
	if s.search.Spread != nil {
		spread = min(s.search.Spread(), maxSpread)
	}
	for _, target := range s.search.Types {
		for _, host := range s.search.Hosts {
			to := netip.AddrPortFrom(host, Port)
			s.socket.unicast(formatSearch(to.String(), target, spread), to)
		}
		s.socket.multicast(formatSearch(groupAddr.String(), target, spread))
	}
}

func (s *searcher) close() {
	s.cancel()
	s.searching.Wait()
	s.socket.close()
}

// UnicastSearch returns the datagram that asks the host to for devices or services of the type target. It is for
// callers with a socket of their own, who send it to [Port] and read the replies with [ParseAdvertisement].
func UnicastSearch(to netip.Addr, target string) []byte {
	return formatSearch(netip.AddrPortFrom(to, Port).String(), target, 0)
}

// formatSearch writes an M-SEARCH datagram (UDA 1.1, 1.3.2). MX, the longest that any device may delay its reply,
// is the spread rounded up to whole seconds, and at least 1.
func formatSearch(hostPort, target string, spread time.Duration) []byte {
	mx := max(1, int((spread+time.Second-1)/time.Second))
	header := []string{
		"HOST", hostPort,
		"MAN", `"ssdp:discover"`,
		"MX", strconv.Itoa(mx),
		"ST", target,
		"USER-AGENT", uda.UserAgent,
	}
	if spread > minSpread {
		header = append(header, spreadHeader, strconv.FormatInt(spread.Milliseconds(), 10))
	}
	return formatMessage("M-SEARCH * HTTP/1.1", header...)
}
