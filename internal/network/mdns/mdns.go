// Package mdns is a Multicast DNS responder for IPv4. It holds one host name under .local, and advertises a web
// page on that host by DNS-SD. Bare section numbers are those of RFC 6762.
//
// It is written here, on x/net's dnsmessage, because it must follow addresses that come and go: it joins the group
// on a new interface, and probes for its name again after every change. The mDNS libraries that were looked at do
// not do that.
package mdns

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
)

// Name is a host name that the responder has won. The zero value means none.
type Name struct {
	Host   string     // such as "driftless-2.local"
	Number int        // 1 for the name that was asked for, 2 for the one with "-2", and so on
	Addr   netip.Addr // the first of the addresses that it resolves to
}

// Config says what a responder answers for. Every field is required.
type Config struct {
	Label    string // the name to ask for, without ".local"
	PagePort uint16 // the TCP port of the web page
	Network  *lan.Network
	Links    func() []lan.Link // returns those of the network's links on which the page is served
	Changed  func(Name)        // called whenever a name is won or lost, or its address changes
	Log      *slog.Logger
}

// Run answers for LABEL.local, or for LABEL-2.local and so on if that is taken, until ctx ends. It returns an
// error only if it cannot open the mDNS port.
func Run(ctx context.Context, config Config) error {
	s, err := openSocket(config.Log)
	if err != nil {
		return fmt.Errorf("cannot answer for %s.local (%w): have the program that holds UDP port 5353 share it, or use the address", config.Label, err)
	}
	received := make(chan inbound)
	var reading sync.WaitGroup
	reading.Go(func() { s.read(ctx, received) })
	linksChanged := make(chan struct{}, 1)
	reading.Go(func() { config.Network.Watch(ctx, func() { wake.Up(linksChanged) }) })
	defer reading.Wait()
	defer s.conn.Close()

	c := newResponder(config.Label, config.PagePort)
	due := time.NewTimer(0)
	for {
		before := c.held
		select {
		case <-ctx.Done():
			s.send(c.goodbye())
			return nil
		case <-linksChanged:
			current := config.Links()
			s.updateMemberships(current)
			c.setLinks(current, time.Now())
		case a := <-received:
			s.send(c.receive(a.Message, a.from, a.index, time.Now()))
		case <-due.C:
		}
		packets := c.step(time.Now())
		if c.held != before {
			config.Changed(c.held) // before the announcement, so that the name works as soon as it is known
		}
		s.send(packets)
		if c.pending() {
			due.Reset(time.Until(c.due))
		}
	}
}
