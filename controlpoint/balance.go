package controlpoint

import (
	"maps"
	"math"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
)

// loudness is one speaker's volume and its cap.
type loudness struct {
	api.Volume
	max int
}

var fullLoudness = loudness{api.Volume{Level: mix.MaxVolume}, mix.MaxVolume}

// balance is a group's volume, with each speaker's share of it by UDN. Remembering the shares keeps
// them through rounding, caps and zero. They hold until a speaker's volume is set some other way.
type balance struct {
	Level  int                `json:"volume"`
	Shares map[string]float64 `json:"shares"`
}

// levelOf is what a speaker is set to. Turning a group down silences none before the others.
func (b balance) levelOf(udn string) int {
	share, known := b.Shares[udn]
	if !known {
		return b.Level
	}
	exact := float64(b.Level) * min(max(share, 0), 1)
	return int(max(math.Round(exact), math.Ceil(min(exact, 1))))
}

// current is the balance as it is now, given the speakers that are online: the saved one if they are
// as it left them, and else one in which the loudest has the group's volume.
func current(saved *balance, online map[string]loudness) balance {
	next, intact, uncapped := balance{Shares: map[string]float64{}}, saved != nil, false
	if saved != nil {
		maps.Copy(next.Shares, saved.Shares)
	}
	for udn, l := range online {
		next.Level = max(next.Level, l.Level)
		if saved != nil {
			intact = intact && l.Level == min(saved.levelOf(udn), l.max)
			uncapped = uncapped || saved.levelOf(udn) <= l.max
		}
	}
	switch {
	case len(online) == 0 && saved == nil:
		next.Level = mix.MaxVolume
	case intact && (uncapped || len(online) == 0):
		next.Level = saved.Level
	case !intact && next.Level > 0:
		for udn, l := range online {
			next.Shares[udn] = float64(l.Level) / float64(next.Level)
		}
	}
	return next
}

// mixer is what a group's volume is made of.
type mixer struct {
	speakers []*speaker
	saved    *balance
}

func (m mixer) online() map[string]loudness {
	online := map[string]loudness{}
	for _, sp := range m.speakers {
		sp.mu.Lock()
		if sp.link != nil {
			online[sp.udn] = sp.loudness
		}
		sp.mu.Unlock()
	}
	return online
}

// volume has the group muted when all its speakers are.
func (m mixer) volume() api.Volume {
	online := m.online()
	volume := api.Volume{Level: current(m.saved, online).Level, Muted: len(online) > 0}
	for _, l := range online {
		volume.Muted = volume.Muted && l.Muted
	}
	return volume
}
