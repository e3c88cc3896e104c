package renderer

import "net/netip"

// sourcePage is the page of the source that the speaker last followed, for an app that reached the
// speaker at local. The speaker cannot know which name that source has won, so it gives the address.
func (p *playout) sourcePage(local netip.Addr) string {
	source := p.lastSource.Load()
	switch {
	case source == nil:
		return ""
	case source.Addr().IsLoopback():
		return "http://" + netip.AddrPortFrom(local, source.Port()).String()
	}
	return "http://" + source.String()
}
