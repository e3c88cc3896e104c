package service

import (
	"math"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/throttle"
	"github.com/driftless/driftless/internal/api"
)

func (f *fixture) setVolume(to string, level int) api.Volume {
	f.t.Helper()
	volume, err := f.Volume(f.t.Context(), api.SetVolume{To: to, Level: &level})
	f.must(err)
	return volume
}

func (f *fixture) hasVolumes(want map[string]int) {
	f.t.Helper()
	for name, level := range want {
		if got := f.players[name].Volume().Level; got != level {
			f.t.Errorf("%s is at %d, want %d", name, got, level)
		}
	}
}

func TestAGroupsVolumeKeepsItsBalance(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.setVolume("Kitchen", 80)
		f.setVolume("Study", 20)
		f.setVolume("", 0)
		if volume := f.setVolume("", 40); volume.Level != 40 {
			t.Errorf("the group is at %+v", volume)
		}
		f.hasVolumes(map[string]int{"Kitchen": 40, "Study": 10})

		volume, err := f.Volume(f.t.Context(), api.SetVolume{Level: new(math.MaxInt), Relative: true, Muted: new(true)})
		if err != nil || volume != (api.Volume{Level: 100, Muted: true}) {
			t.Errorf("a huge step gives %+v, %v", volume, err)
		}
		f.hasVolumes(map[string]int{"Kitchen": 100, "Study": 25})
	})
}

func TestASpeakerGetsTheChangeThatItMissedOnce(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.setVolume("", 50)
		f.players["Study"].disconnect()
		f.setVolume("", 70)
		f.setVolume("", 30)
		f.hasVolumes(map[string]int{"Kitchen": 30, "Study": 50})
		f.connect(ownDriver, "Study")
		f.hasVolumes(map[string]int{"Study": 30})

		f.setVolume("Study", 10)
		f.players["Study"].disconnect()
		f.connect(ownDriver, "Study")
		f.hasVolumes(map[string]int{"Study": 10})
	})
}

func TestAChangeThatGetsNoAnswerIsRetriedOncePerHeartbeat(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		kitchen := f.players["Kitchen"]
		kitchen.locked(func() { kitchen.ignoresVolume = true })
		f.setVolume("", 30)
		for range 20 { // as its driver does after each check
			kitchen.speaker.SendPendingVolume(f.t.Context())
		}
		kitchen.locked(func() {
			kitchen.ignoresVolume = false
			if kitchen.volumeCalls != 2 {
				f.t.Errorf("the change was sent %d times, want once and one retry", kitchen.volumeCalls)
			}
		})
		time.Sleep(throttle.Heartbeat)
		kitchen.speaker.SendPendingVolume(f.t.Context())
		f.hasVolumes(map[string]int{"Kitchen": 30})
	})
}

func TestANewSpeakerStartsAtItsGroupsVolume(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		f.setVolume("", 25)
		f.connect(ownDriver, "Study")
		f.hasVolumes(map[string]int{"Study": 25})
	})
}

func TestABadVolumeIsRefused(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		_, err := f.Volume(f.t.Context(), api.SetVolume{Level: new(101)})
		f.refused(err, refusal.Invalid, "from 0 to 100, not 101")
		f.players["Kitchen"].disconnect()
		_, err = f.Volume(f.t.Context(), api.SetVolume{To: "Kitchen", Level: new(10)})
		f.refused(err, refusal.Unreachable, "Kitchen: it is offline")
		f.hasVolumes(map[string]int{"Kitchen": 100})
	})
}
