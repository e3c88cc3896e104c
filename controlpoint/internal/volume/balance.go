package volume

import (
	"maps"
	"math"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/audio/mix"
)

// levelOf is the volume that a balance gives a speaker. It rounds a small volume up, so that turning a
// group down silences no speaker before the others.
func levelOf(b settings.Balance, id string) int {
	share, known := b.Shares[id]
	if !known {
		return b.Level
	}
	exact := float64(b.Level) * min(max(share, 0), 1)
	return int(max(math.Round(exact), math.Ceil(min(exact, 1))))
}

// currentBalance works out a group's balance from the volumes of its online speakers, by ID. If they are
// as the saved balance left them, that still holds. Otherwise someone has set a speaker by itself: the
// loudest speaker then gives the group's volume, and the shares are measured again.
func currentBalance(saved *settings.Balance, online map[string]driver.Volume) settings.Balance {
	balance := settings.Balance{Shares: map[string]float64{}}
	if saved != nil {
		maps.Copy(balance.Shares, saved.Shares)
	}
	if len(online) == 0 {
		balance.Level = mix.MaxVolume
		if saved != nil {
			balance.Level = saved.Level
		}
		return balance
	}

	asSaved, anyBelowCap := saved != nil, false
	for id, volume := range online {
		balance.Level = max(balance.Level, volume.Level)
		if saved != nil {
			wanted := levelOf(*saved, id)
			asSaved = asSaved && volume.Level == min(wanted, volume.Max)
			anyBelowCap = anyBelowCap || wanted <= volume.Max
		}
	}
	switch {
	case asSaved && anyBelowCap: // with all at their caps, the group is only as loud as the loudest
		balance.Level = saved.Level
	case !asSaved && balance.Level > 0:
		for id, volume := range online {
			balance.Shares[id] = float64(volume.Level) / float64(balance.Level)
		}
	}
	return balance
}
