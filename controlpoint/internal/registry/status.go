package registry

import (
	"cmp"
	"math"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
)

// isFaulty reports whether a drift is 0.5 % or more, which is fifty times what a working crystal is off by.
func isFaulty(ppm float64) bool { return math.Abs(ppm) >= 5000 }

// Describe gives the speaker's status, except for what depends on the group that plays to it.
func (s *Speaker) Describe() api.Speaker {
	current, player := s.profile.Load(), s.Player()
	saved, volume := &current.saved, player.Volume()
	status := api.Speaker{
		Name:        current.name,
		UDN:         s.id,
		Online:      s.Online(),
		Volume:      volume.Volume,
		MaxVolume:   volume.Max,
		Role:        string(cmp.Or(saved.Role, mix.Stereo)),
		DelayUS:     api.Microseconds(saved.Delay),
		DistanceM:   saved.Distance,
		GainDB:      saved.GainDB,
		Correction:  api.Resample,
		Transport:   cmp.Or(saved.Transport, api.RTP),
		FEC:         cmp.Or(saved.FEC, api.Auto),
		Compression: api.None,
	}
	if address := s.address.Load(); address != nil {
		status.Address = address.String()
	}
	if replacement := s.likelyReplacement(); replacement != nil {
		status.Replacement = replacement.id
	}
	if saved.Splice {
		status.Correction = api.Splice
	}
	if saved.Lossless {
		status.Compression = api.Lossless
	}
	player.Describe(&status)
	if ppm := status.DriftPPM; ppm != nil {
		status.DriftPPM = new(math.Round(*ppm*1000) / 1000)
		status.Faulty = isFaulty(*ppm)
	}
	return status
}
