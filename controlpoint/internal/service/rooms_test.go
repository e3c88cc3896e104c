package service

import (
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/timing/siteclock"
)

type levels = map[string]float64

func TestALaterPlayTakesOnlyItsOwnSpeakers(t *testing.T) {
	withSpeakers(t, "Kitchen Study Bedroom", func(f *fixture) {
		f.play("", trackA)
		f.hears(levels{"Kitchen": levelA, "Study": levelA, "Bedroom": levelA})
		f.play("bedroom", trackB)
		f.hears(levels{"Kitchen": levelA, "Study": levelA, "Bedroom": levelB})
		if rows := f.Status().Speakers; rows[0].Group != api.Everywhere || rows[2].Group != "Bedroom" {
			t.Errorf("the speakers are %+v", rows)
		}
	})
}

func TestStoppingOneRoomLeavesTheRestOfItsGroup(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		playing := f.play("", trackA)
		f.must(f.command(api.Stop, "Kitchen"))
		f.hears(levels{"Kitchen": 0, "Study": levelA})
		f.must(f.command(api.Stop, "Study"))
		f.hears(levels{"Study": 0})
		if state := f.group(playing).State; state != "stopped" {
			t.Errorf("with no speaker left, the group is %s", state)
		}
	})
}

func TestResumingAGroupBringsBackOnlyItsIdleSpeakers(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.play("", trackA)
		f.play("Study", trackB)
		f.must(f.command(api.Pause, ""))
		f.hears(levels{"Kitchen": 0, "Study": 0})
		f.must(f.command(api.Resume, ""))
		f.hears(levels{"Kitchen": levelA, "Study": levelB})
		f.must(f.command(api.Pause, "Everywhere"))
		f.hears(levels{"Kitchen": 0, "Study": levelB})
		f.must(f.command(api.Resume, "Everywhere"))
		f.hears(levels{"Kitchen": levelA, "Study": levelB})
		f.must(f.command(api.Stop, "Study"))
		f.must(f.command(api.Resume, "Everywhere"))
		f.hears(levels{"Kitchen": levelA, "Study": levelA})
	})
}

func TestAPausedListStopsWhenItsLastSpeakerIsTaken(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		first := f.play("Kitchen", trackA)
		f.must(f.command(api.Pause, ""))
		f.play("", trackB)
		f.hears(levels{"Kitchen": levelB})
		if state := f.group(first).State; state != "stopped" || len(f.Status().Groups) != 1 {
			t.Errorf("the first play is %s, and the groups are %+v", state, f.Status().Groups)
		}
	})
}

func TestAPauseWhileTheFeedsOpenKeepsTheSpeakers(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		_, err := f.Play(f.t.Context(), api.Play{To: "Kitchen", Tracks: tracksOf(trackA)}, netip.Addr{})
		f.must(err)
		time.Sleep(openTime / 2)
		f.must(f.command(api.Pause, "Kitchen"))
		f.must(f.command(api.Resume, "Kitchen"))
		f.hears(levels{"Kitchen": levelA})
	})
}

func TestASpeakerThatComesBackRejoinsItsGroup(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.players["Study"].disconnect()
		playing := f.play("Kitchen,Study", trackA)
		if !slices.Equal(playing.Warnings, []string{"Study is offline, and joins when it is back"}) {
			t.Errorf("the warnings are %q", playing.Warnings)
		}
		f.connect(ownDriver, "Study")
		settle()
		f.hears(levels{"Kitchen": levelA, "Study": levelA})
	})
}

func TestAGroupCanBeChangedAndRemovedWhileItPlays(t *testing.T) {
	withSpeakers(t, "Kitchen Study Bedroom", func(f *fixture) {
		f.saveDownstairs("Kitchen", "Study")
		f.play("downstairs", trackA)
		f.saveDownstairs("Study", "Bedroom")
		settle()
		f.hears(levels{"Kitchen": 0, "Study": levelA, "Bedroom": levelA})
		f.must(f.SetGroup(f.t.Context(), api.SetGroup{Name: "Downstairs", Remove: true}))
		settle()
		f.hears(levels{"Study": 0, "Bedroom": 0})
	})
}

func TestNamesAreCheckedAndKeptUnique(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.Registry.Player("dial-in:another", ownDriver).(*fakePlayer).connect(f.t.Context(), "kitchen")
		if names := f.speakerNames(); names != "Kitchen Study kitchen-2" {
			t.Errorf("the speakers are %s", names)
		}
		setGroup := func(name string, speakers ...string) error {
			return f.SetGroup(f.t.Context(), api.SetGroup{Name: name, Speakers: speakers})
		}
		f.refused(setGroup("Study", "Kitchen"), refusal.Conflict, "the name of a speaker")
		f.refused(setGroup("everywhere", "Kitchen"), refusal.Invalid, "always holds every speaker")
		f.refused(setGroup("Garden", "Shed"), refusal.NotFound, "the speakers are Kitchen, Study, kitchen-2")
		f.refused(setGroup("Garden"), refusal.NotFound, "no speaker or group")
		rename := api.SetSpeaker{Speaker: "Study", Name: new("KITCHEN")}
		f.refused(f.SetSpeaker(f.t.Context(), rename), refusal.Conflict, "is taken")
	})
}

func TestAGuestIsKeptOnlyOnceItHasBeenChosen(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		f.connect(optInDriver, "TV")
		f.play("", trackA)
		f.hears(levels{"Kitchen": levelA, "TV": 0})

		members, err := f.Members(f.t.Context(), "TV") // a query, which must not count as a choice
		if err != nil || len(members) != 1 {
			t.Fatalf("the members are %+v, %v", members, err)
		}
		f.players["TV"].disconnect()
		f.players["TV"].speaker.Learn(func(saved *settings.Speaker) { saved.Name = "a late event" })
		if names := f.speakerNames(); names != "Kitchen" {
			t.Errorf("after a guest has left, the speakers are %s", names)
		}

		f.connect(optInDriver, "TV")
		f.play("TV", trackB)
		f.players["TV"].disconnect()
		if names := f.speakerNames(); names != "Kitchen TV" {
			t.Errorf("after a chosen speaker has left, the speakers are %s", names)
		}
	})
}

func TestGroupsAndSettingsOutliveARestart(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.saveDownstairs("Study")
		f.must(f.SetSpeaker(f.t.Context(), api.SetSpeaker{Speaker: "Study", Role: new("center"), DelayUS: new(500.0)}))
		f.must(f.SetSpeaker(f.t.Context(), api.SetSpeaker{Speaker: "Everywhere", Transport: new(api.HTTP)}))
		f.shutDown()
		f.start()
		status := f.Status()
		study := status.Speakers[1]
		if study.Online || study.Role != "centre" || study.DelayUS != 500 || study.Transport != api.HTTP {
			t.Errorf("the study is %+v", study)
		}
		if group := status.Groups[1]; group.Name != "Downstairs" || !slices.Equal(group.Speakers, []string{"Study"}) {
			t.Errorf("the group is %+v", group)
		}
	})
}

// The race detector and the check for deadlock in virtual time are the main judges here.
func TestConcurrentRequestsLeaveTheSourceUsable(t *testing.T) {
	withSpeakers(t, "Kitchen Study Bedroom", func(f *fixture) {
		f.saveDownstairs("Kitchen", "Study")
		var users sync.WaitGroup
		for seed := range uint64(4) {
			users.Go(func() { f.actAtRandom(rand.New(rand.NewPCG(seed, 0))) })
		}
		users.Go(func() {
			for range 3 {
				f.players["Study"].disconnect()
				time.Sleep(300 * time.Millisecond)
				f.players["Study"].connect(f.t.Context(), "Study")
				time.Sleep(300 * time.Millisecond)
			}
		})
		users.Wait()
		f.must(f.command(api.Stop, ""))
		f.hears(levels{"Kitchen": 0, "Study": 0, "Bedroom": 0})
		f.play("", trackB)
		f.hears(levels{"Kitchen": levelB, "Study": levelB, "Bedroom": levelB})
	})
}

func (f *fixture) actAtRandom(random *rand.Rand) {
	targets := []string{"", "Downstairs", "Kitchen", "Study,Bedroom"}
	commands := []api.Command{api.Pause, api.Resume, api.Stop, api.Next}
	ctx := f.t.Context()
	for range 25 {
		to := targets[random.IntN(len(targets))]
		var err error
		switch random.IntN(5) {
		case 0:
			_, err = f.Play(ctx, api.Play{To: to, Tracks: tracksOf(trackA, trackB)}, netip.Addr{})
		case 1:
			err = f.Control(ctx, api.Control{To: to, Command: commands[random.IntN(len(commands))]})
		case 2:
			_, err = f.Volume(ctx, api.SetVolume{To: to, Level: new(random.IntN(101))})
		case 3:
			err = f.SetGroup(ctx, api.SetGroup{Name: "Downstairs", Speakers: []string{targets[2+random.IntN(2)]}})
		case 4:
			f.Status()
		}
		if refused, ok := errors.AsType[*refusal.Error](err); err != nil && (!ok || refused.Kind != refusal.Conflict) {
			f.t.Errorf("a request to %q gave %v", to, err)
		}
		time.Sleep(time.Duration(random.IntN(3)) * 50 * time.Millisecond)
	}
}

func BenchmarkStatus(b *testing.B) {
	for _, count := range []int{20, 200, 2000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			log := slog.New(slog.DiscardHandler)
			store, err := settings.Open(b.TempDir(), log)
			if err != nil {
				b.Fatal(err)
			}
			defer store.Close()
			s := New(Config{
				Settings: store, Drivers: []driver.Driver{ownDriver}, Devices: noDevices{}, Now: now,
				Site: &siteclock.Follower{}, Log: log,
			})
			defer s.Stop()
			store.Learn(func(all *settings.Settings) {
				for i := range count {
					all.Speakers = append(all.Speakers, settings.Speaker{ID: fmt.Sprint(i), Name: fmt.Sprint(i)})
				}
			})
			for b.Loop() {
				s.Status()
			}
		})
	}
}
