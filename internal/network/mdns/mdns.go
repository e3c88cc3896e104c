// Package mdns holds one host name under .local by Multicast DNS, over IPv4, and advertises a web page
// on it. Bare section numbers are those of RFC 6762.
package mdns

import (
	"context"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
)

// Name is a name that was won. The zero value is none.
type Name struct {
	Host   string     // such as "driftless-2.local"
	Number int        // 1 for the name that was asked for
	Addr   netip.Addr // the first that it stands for
}

// Serve answers for label.local, or for label-2.local and so on if that is taken, until ctx ends.
// It calls changed whenever a name is won, lost or moved, and fails only at the start. links are
// those of the network on which the page is served.
func Serve(ctx context.Context, label string, pagePort uint16, network *lan.Network, links func() []lan.Link, changed func(Name)) error {
	s, err := openSocket()
	if err != nil {
		return fmt.Errorf("cannot answer for %s.local (%w): have the program that holds UDP port 5353 share it, or use the address", label, err)
	}
	arrivals := make(chan arrival)
	var reading sync.WaitGroup
	reading.Go(func() { s.read(ctx, arrivals) })
	relink := make(chan struct{}, 1)
	reading.Go(func() { network.Watch(ctx, func() { wake.Up(relink) }) })
	defer reading.Wait()
	defer s.conn.Close()

	c := newClaim(label, pagePort)
	due := time.NewTimer(0)
	for {
		before := c.held
		select {
		case <-ctx.Done():
			s.send(c.goodbye())
			return nil
		case <-relink:
			current := links()
			s.follow(current)
			c.setLinks(current, time.Now())
		case a := <-arrivals:
			s.send(c.receive(a.Message, a.from, a.index, time.Now()))
		case <-due.C:
		}
		packets := c.step(time.Now())
		if c.held != before {
			changed(c.held) // first, so that the name works as soon as it is heard of
		}
		if s.send(packets); c.pending() {
			due.Reset(time.Until(c.due))
		}
	}
}
