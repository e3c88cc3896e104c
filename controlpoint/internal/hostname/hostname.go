// Package hostname holds a source's name under .local, by which people reach its page. A second source on
// the network gets driftless-2.local, and that number then tells its devices from the first one's.
package hostname

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strconv"
	"sync/atomic"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/mdns"
	"github.com/driftless/driftless/internal/text/label"
)

const wanted = "driftless"

// Holder is one source's name. It is safe for concurrent use.
type Holder struct {
	port  int
	links func() []lan.Link
	held  atomic.Pointer[mdns.Name] // to the zero value while no name is held
}

// New makes a holder for a page that is served on a port, on some links. It claims nothing until Run.
func New(port int, links func() []lan.Link) *Holder {
	h := &Holder{port: port, links: links}
	h.held.Store(&mdns.Name{})
	return h
}

// Run claims a name and defends it until ctx ends. It calls changed whenever one is won, lost or moved.
func (h *Holder) Run(ctx context.Context, network *lan.Network, log *slog.Logger, changed func(mdns.Name)) {
	if len(h.links()) == 0 {
		log.Info("page", "url", h.numericURL()) // no name can be won without a link
	}
	onName := func(name mdns.Name) {
		h.held.Store(&name)
		changed(name)
		if name.Host != "" {
			log.Info("page", "url", h.urlOn(name.Host), "or", h.urlOn(name.Addr.String()))
		}
	}
	err := mdns.Run(ctx, mdns.Config{
		Label: wanted, PagePort: uint16(h.port), Network: network, Links: h.links, Changed: onName, Log: log,
	})
	if err != nil {
		log.Warn("page", "url", h.numericURL(), "problem", err)
	}
}

// Number is 1 for driftless.local, 2 for driftless-2.local, and so on. It is 0 while no name is held.
func (h *Holder) Number() int { return h.held.Load().Number }

// PageURL is the page's address for an app that has reached the source at local.
func (h *Holder) PageURL(local netip.Addr) string {
	return h.urlOn(cmp.Or(h.held.Load().Host, local.String()))
}

// AddressURL is PageURL by number, for an app that may not resolve names under .local. If local is the zero value,
// it has the address of the first network.
func (h *Holder) AddressURL(local netip.Addr) string {
	if !local.IsValid() {
		return h.numericURL()
	}
	return h.urlOn(local.String())
}

func (h *Holder) numericURL() string {
	if links := h.links(); len(links) > 0 {
		return h.urlOn(links[0].Prefix.Addr().String())
	}
	return h.urlOn("localhost")
}

func (h *Holder) urlOn(host string) string {
	return "http://" + net.JoinHostPort(host, strconv.Itoa(h.port))
}

// GroupSuffix is what follows the names of the groups of the source with a number, as apps see them.
func GroupSuffix(number int) string {
	if number <= 1 {
		return ""
	}
	return fmt.Sprintf(" (%s-%d)", wanted, number)
}

// DeviceName is the friendly name of a device of the source with a number, such as "Music 2 on hub".
func DeviceName(what string, number int) string {
	machine, _ := os.Hostname() // without one, the name is only shorter
	if number > 1 {
		what = fmt.Sprint(what, " ", number)
	}
	return label.Name(what + " on " + machine)
}
