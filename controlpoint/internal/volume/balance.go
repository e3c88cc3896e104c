package volume

import (
	"maps"
	"math"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/audio/mix"
)

// shareOf is a speaker's volume as a part of its group's. It is above 1 for an absent speaker that was louder than
// those that are left.
func shareOf(b settings.Balance, id string) float64 {
	if share, known := b.Shares[id]; known {
		return max(share, 0)
	}
	return 1
}

// levelOf is the volume that a balance gives a speaker. It rounds a small volume up, so that turning a
// group down silences no speaker before the others.
func levelOf(b settings.Balance, id string) int {
	exact := min(float64(b.Level)*shareOf(b, id), mix.MaxVolume)
	return int(max(math.Round(exact), math.Ceil(min(exact, 1))))
}

// currentBalance works out a group's balance from the volumes of its online speakers, by ID. The loudest of them
// gives the group's volume. If they are as the saved balance left them, its shares still hold. Otherwise someone has
// set a speaker by itself, and the shares are measured again. Absent speakers keep their place in the balance.
func currentBalance(saved *settings.Balance, online map[string]driver.Volume) settings.Balance {
	balance := settings.Balance{Level: mix.MaxVolume, Shares: map[string]float64{}}
	if saved != nil {
		balance.Level = saved.Level
		maps.Copy(balance.Shares, saved.Shares)
	}
	if len(online) == 0 {
		return balance
	}

	asSaved, anyBelowCap := saved != nil, false
	loudest, loudestWanted := 0, 0
	for id, volume := range online {
		wanted := levelOf(balance, id)
		asSaved = asSaved && volume.Level == min(wanted, volume.Max)
		anyBelowCap = anyBelowCap || wanted <= volume.Max
		loudest = max(loudest, volume.Level)
		loudestWanted = max(loudestWanted, wanted)
	}
	normalise(balance, online)
	balance.Level = loudest
	switch {
	case asSaved && anyBelowCap: // with all at their caps, the group is only as loud as the loudest
		balance.Level = loudestWanted
	case !asSaved && loudest > 0:
		for id, volume := range online {
			balance.Shares[id] = float64(volume.Level) / float64(loudest)
		}
	}
	return balance
}

// normalise scales all the shares of a balance, so that the largest among the online speakers is 1.
func normalise(b settings.Balance, online map[string]driver.Volume) {
	largest := 0.0
	for id := range online {
		b.Shares[id] = shareOf(b, id)
		largest = max(largest, b.Shares[id])
	}
	if largest == 0 { // no factor would let the group's volume turn these speakers up
		for id := range online {
			b.Shares[id] = 1
		}
		return
	}
	for id := range b.Shares {
		b.Shares[id] = min(shareOf(b, id)/largest, maxShare)
	}
}

// maxShare is that of a speaker at 100 beside one at 1.
const maxShare = mix.MaxVolume

// levelFor is the volume to send a speaker whose last known volume is given. One that is offline cannot be heard by
// whoever turns the group up, so it rises above neither its old level nor the group's.
func levelFor(b settings.Balance, id string, last driver.Volume) int {
	ceiling := b.Level
	if !last.Unknown {
		ceiling = max(ceiling, last.Level)
	}
	return min(levelOf(b, id), ceiling, last.Max)
}
