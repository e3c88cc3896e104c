package controlpoint

import (
	"context"

	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/scpd"
)

// stillPlaying asks which of the speakers play by themselves or are about to, as their events lag behind.
func (s *Source) stillPlaying(solos []*speaker) (playing []*speaker) {
	ctx, cancel := context.WithTimeout(s.life, callTimeout)
	defer cancel()
	for i, err := range each(solos, func(sp *speaker) error {
		reply, err := sp.call(ctx, scpd.AVTransport, "GetTransportInfo")
		if state := reply["CurrentTransportState"]; err == nil && state != "PLAYING" && state != "TRANSITIONING" {
			return timeline.ErrNotPlaying
		}
		return err
	}) {
		if err == nil {
			playing = append(playing, solos[i])
		}
	}
	return playing
}

// tellSolos may fail, which costs only the pause or the resumption.
func (s *Source) tellSolos(solos []*speaker, action string, nameValues ...string) {
	ctx, cancel := context.WithTimeout(s.life, callTimeout)
	defer cancel()
	each(solos, func(sp *speaker) error {
		_, err := sp.call(ctx, scpd.AVTransport, action, nameValues...)
		return err
	})
}
