package renderer

import (
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
)

// Repair brings a file that was edited by hand within what commands can set.
func (s *settings) Repair() {
	if !upnp.ValidUDN(s.UDN) {
		s.UDN = "" // it gets a new one
	}
	s.Name = label.Name(s.Name)
	for _, level := range []*int{s.Volume, s.MaxVolume} {
		if level != nil {
			*level = min(max(*level, 0), mix.MaxVolume)
		}
	}
}
