package controlpoint

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"

	"github.com/driftless/driftless/internal/network/mdns"
	"github.com/driftless/driftless/internal/text/label"
)

// wantedName is the host name that a source asks for under .local.
const wantedName = "driftless"

// holdName keeps the page reachable by name for as long as the source runs.
func (s *Source) holdName(sourceUDN string) {
	if len(s.server.Links()) == 0 {
		s.host.Log.Info("page", "url", s.numericPage()) // no name can be won without a link
	}
	s.tasks.Go(s.spreadNames)
	err := mdns.Serve(s.life, wantedName, uint16(s.port), s.host.Network, s.server.Links, func(name mdns.Name) {
		s.hostName.Store(name)
		s.server.SetAlias(name.Host)
		if name.Host != "" {
			s.server.Rename(sourceUDN, friendlyName("driftless", name.Number))
			s.server.Rename(libraryUDN(sourceUDN), friendlyName("Music", name.Number))
			s.mu.Lock()
			for _, g := range s.groups {
				s.nameForApps(g)
			}
			s.mu.Unlock()
			s.host.Log.Info("page", "url", s.pageOn(name.Host), "or", s.pageOn(name.Addr.String()))
		}
	})
	if err != nil {
		s.host.Log.Warn("page", "url", s.numericPage(), "problem", err)
	}
}

// heldName is the zero value while none is held.
func (s *Source) heldName() mdns.Name {
	name, _ := s.hostName.Load().(mdns.Name)
	return name
}

// nameForApps tells a group from its namesake on another source, by the page that it is on. The caller holds mu.
func (s *Source) nameForApps(g *group) {
	if g.casual() {
		return
	}
	suffix := ""
	if number := s.heldName().Number; number > 1 {
		suffix = fmt.Sprintf(" (%s-%d)", wantedName, number)
	}
	name := []rune(g.name)
	g.front.Device.SetName(string(name[:min(len(name), label.MaxName-len(suffix))]) + suffix)
}

// page is the presentationURL, for an app that reached the source at local.
func (s *Source) page(local netip.Addr) string {
	if name := s.heldName().Host; name != "" {
		return s.pageOn(name)
	}
	return s.pageOn(local.String())
}

func (s *Source) numericPage() string {
	if links := s.server.Links(); len(links) > 0 {
		return s.pageOn(links[0].Prefix.Addr().String())
	}
	return s.pageOn("localhost")
}

func (s *Source) pageOn(host string) string {
	return "http://" + net.JoinHostPort(host, strconv.Itoa(s.port))
}

// friendlyName carries the number of the source's name, which tells apart boxes with one host name.
func friendlyName(what string, number int) string {
	machine, _ := os.Hostname()
	if number > 1 {
		what = fmt.Sprint(what, " ", number)
	}
	return label.Name(what + " on " + machine)
}
