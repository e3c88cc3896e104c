package playout

import "net/netip"

// SourcePage returns the URL of the web page of the source that the speaker last followed, or "" if
// there is none. local is the address at which the asking app reached the speaker, and stands in for
// a source on this same host. The URL has an address in it because the speaker cannot know the
// source's mDNS name.
func (s *Service) SourcePage(local netip.Addr) string {
	source := s.lastSource.Load()
	switch {
	case source == nil:
		return ""
	case source.Addr().IsLoopback():
		return "http://" + netip.AddrPortFrom(local, source.Port()).String()
	}
	return "http://" + source.String()
}
