package upnp

import (
	"net/netip"

	"github.com/driftless/driftless/internal/network/lan"
)

// SetPage gives every device a presentationURL (UDA 1.1, 5). page is called with the address at
// which a description was asked for, and may give none.
func (s *Server) SetPage(page func(local netip.Addr) string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.page = page
}

func (s *Server) pageAt(local netip.Addr) string {
	s.mu.Lock()
	page := s.page
	s.mu.Unlock()
	if page == nil {
		return ""
	}
	return page(local)
}

// SetAlias has the guard accept one more host name, in lower case, in place of the last.
func (s *Server) SetAlias(name string) { s.alias.Store(name) }

// Rename sets the friendly name of the device with a UDN, if there is one.
func (s *Server) Rename(udn, name string) {
	s.mu.Lock()
	hosted := s.devices[(&Device{UDN: udn}).segment()]
	s.mu.Unlock()
	if hosted != nil {
		hosted.SetName(name)
	}
}

// Links lists those on which the server can be reached now.
func (s *Server) Links() []lan.Link { return s.reachableLinks() }
