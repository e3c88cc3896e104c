package upnp

import (
	"net/netip"
)

// SetPresentationURL gives every device a presentationURL (UDA 1.1, 5). page is called with the address at
// which a description was asked for, and may give none.
func (s *Stack) SetPresentationURL(page func(local netip.Addr) string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.page = page
}

func (s *Stack) pageAt(local netip.Addr) string {
	s.mu.Lock()
	page := s.page
	s.mu.Unlock()
	if page == nil {
		return ""
	}
	return page(local)
}

// Rename sets the friendly name of the device with a UDN, if there is one.
func (s *Stack) Rename(udn, name string) {
	s.mu.Lock()
	hosted := s.devices[(&Device{UDN: udn}).segment()]
	s.mu.Unlock()
	if hosted != nil {
		hosted.SetName(name)
	}
}
