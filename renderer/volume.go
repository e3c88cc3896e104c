package renderer

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
)

// volume is a speaker's one volume. It is applied on the way to the card, so that it holds for every
// feed, and a group's volume is no more than the setting of its speakers'.
type volume struct {
	identity *identity
	changed  func()
	gain     atomic.Uint64 // a float64
}

func (s settings) volume() int { return min(*cmp.Or(s.Volume, new(mix.MaxVolume)), s.maxVolume()) }

func (s settings) maxVolume() int { return *cmp.Or(s.MaxVolume, new(mix.MaxVolume)) }

func (v *volume) apply(s settings) {
	gain := mix.VolumeGain(min(max(s.volume(), 0), mix.MaxVolume))
	if s.Muted {
		gain = 0
	}
	v.gain.Store(math.Float64bits(gain))
}

// fader gives what applies the volume to one run of the card, starting from where the volume is now.
func (v *volume) fader(format audio.Format) func([]float32) {
	fader := mix.NewFader(math.Float64frombits(v.gain.Load()))
	return func(samples []float32) {
		fader.Apply(samples, format.Channels(), format.Rate, math.Float64frombits(v.gain.Load()))
	}
}

// change takes effect even if it cannot be saved: a full disk must not keep the music loud.
func (v *volume) change(edit func(*settings)) error {
	defer v.changed()
	return v.identity.force(edit, v.apply)
}

func (v *volume) Volume() (level int, muted bool) {
	s := v.identity.get()
	return s.volume(), s.Muted
}

func (v *volume) SetVolume(_ context.Context, level int) error {
	return v.change(func(s *settings) { s.Volume = new(min(level, s.maxVolume())) })
}

func (v *volume) SetMute(_ context.Context, muted bool) error {
	return v.change(func(s *settings) { s.Muted = muted })
}

// actions are those of Playout that concern the volume.
func (v *volume) actions() map[string]upnp.Action {
	set := func(name string, edit func(*settings, int)) upnp.Action {
		return func(_ context.Context, call upnp.Call) (upnp.Args, error) {
			args := av.ArgumentsOf(call)
			level := int(args.Number(name, 0, mix.MaxVolume))
			if args.Fault != nil {
				return nil, args.Fault
			}
			return nil, v.change(func(s *settings) { edit(s, level) })
		}
	}
	return map[string]upnp.Action{
		"SetMaxVolume": set("MaxVolume", func(s *settings, level int) {
			// Lifting the cap makes nothing louder. Lowering it leaves a new speaker open to its group's offer.
			if s.Volume != nil || level > s.maxVolume() {
				s.Volume = new(min(s.volume(), level))
			}
			s.MaxVolume = &level
		}),
		"GetMaxVolume": func(context.Context, upnp.Call) (upnp.Args, error) {
			return upnp.Args{"MaxVolume": av.Decimal(v.identity.get().maxVolume())}, nil
		},
		"OfferVolume": set("Volume", func(s *settings, level int) { s.Volume = cmp.Or(s.Volume, new(min(level, s.maxVolume()))) }),
	}
}
