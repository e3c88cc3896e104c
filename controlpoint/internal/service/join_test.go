package service

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
)

func (f *fixture) join(to string, speakers ...string) error {
	defer settle()
	_, err := f.Join(f.t.Context(), api.Join{Speakers: speakers, To: to})
	return err
}

func (f *fixture) move(from, to string) error {
	defer settle()
	_, err := f.Move(f.t.Context(), api.Move{From: from, To: to})
	return err
}

func (f *fixture) leave(speakers ...string) error {
	defer settle()
	return f.Leave(f.t.Context(), api.Leave{Speakers: speakers})
}

func (f *fixture) feedOf(name string) (feed *fakeFeed) {
	f.players[name].locked(func() { feed = f.players[name].feed })
	return feed
}

func TestRoomsJoinLeaveAndMoveWithoutDisturbingTheOthers(t *testing.T) {
	withSpeakers(t, "Kitchen Study Bedroom", func(f *fixture) {
		playing := f.play("Kitchen", trackA)
		f.play("Study", trackB)
		feed := f.feedOf("Kitchen")
		f.must(f.join("Kitchen", "Study", "Bedroom"))
		f.hears(levels{"Kitchen": levelA, "Study": levelA, "Bedroom": levelA})
		f.must(f.leave("Study"))
		f.hears(levels{"Kitchen": levelA, "Study": 0, "Bedroom": levelA})
		f.must(f.move("Bedroom", "Kitchen,Study"))
		f.hears(levels{"Kitchen": levelA, "Study": levelA, "Bedroom": 0})
		if f.feedOf("Kitchen") != feed {
			t.Error("the kitchen's feed was opened again")
		}
		f.must(f.move("Kitchen", "Bedroom"))
		f.hears(levels{"Kitchen": 0, "Study": 0, "Bedroom": levelA})
		if g := f.group(playing); g.Name != "Bedroom" || g.Request != playing.Request || g.PositionS < 5 {
			t.Errorf("what was started is now %+v", g)
		}
		f.must(f.leave("Bedroom"))
		if state := f.group(playing).State; state != "stopped" {
			t.Errorf("with no speaker left, it is %s", state)
		}
	})
}

func TestRefusalsOfJoinAndMoveChangeNothing(t *testing.T) {
	withSpeakers(t, "Kitchen Study Bedroom", func(f *fixture) {
		f.refused(f.join("Kitchen", "Study"), refusal.Conflict, "nothing is queued there")
		f.play("Kitchen", trackA)
		f.play("Study", trackB)
		f.refused(f.join("", "Bedroom"), refusal.Conflict, "2 things are playing")
		f.refused(f.join("Kitchen"), refusal.Invalid, "at least one speaker")
		f.refused(f.move("Kitchen", ""), refusal.Invalid, "at least one speaker")
		f.refused(f.leave("Shed"), refusal.NotFound, "no speaker or group")
		f.players["Bedroom"].disconnect()
		f.refused(f.move("Kitchen", "Bedroom"), refusal.Conflict, "no speaker is online there")
		f.hears(levels{"Kitchen": levelA, "Study": levelB})
	})
}

func TestAZoneOutlivesTheGroupThatItBeganOn(t *testing.T) {
	withSpeakers(t, "Kitchen Study Bedroom", func(f *fixture) {
		f.saveDownstairs("Kitchen", "Study")
		first := f.play("Downstairs", trackA)
		f.must(f.move("Kitchen", "Bedroom"))
		second := f.play("Downstairs", trackB)
		f.hears(levels{"Kitchen": levelB, "Study": levelB, "Bedroom": levelA})
		moved, err := f.Group(first.Zone)
		f.must(err)
		if moved.Name != "Bedroom" || moved.Request != first.Request || second.Request <= first.Request {
			t.Errorf("after %+v and %+v, the first is %+v", first, second, moved)
		}
		f.must(f.Control(f.t.Context(), api.Control{Command: api.Stop, Only: &first}))
		settle()
		f.hears(levels{"Kitchen": levelB, "Bedroom": 0})
	})
}

func TestAGroupsVolumeLeavesOutRoomsThatPlayOtherMusic(t *testing.T) {
	withSpeakers(t, "Kitchen Bedroom", func(f *fixture) {
		f.play("", trackA)
		f.play("Bedroom", trackB)
		_, err := f.Volume(f.t.Context(), api.SetVolume{To: api.Everywhere, Level: new(30)})
		f.must(err)
		settle()
		if kitchen, bedroom := f.players["Kitchen"].Volume(), f.players["Bedroom"].Volume(); kitchen.Level != 30 ||
			bedroom.Level != 100 {
			t.Errorf("the kitchen is at %d, and the bedroom at %d", kitchen.Level, bedroom.Level)
		}
	})
}

func TestAppendingToOneRoomAddsToItsZone(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		playing := f.play("", trackA)
		_, err := f.Play(f.t.Context(), api.Play{To: "Kitchen", Tracks: tracksOf(trackB), Append: true}, netip.Addr{})
		f.must(err)
		settle()
		f.hears(levels{"Kitchen": levelA, "Study": levelA})
		if tracks := f.group(playing).Tracks; tracks != 2 {
			t.Errorf("the queue has %d tracks", tracks)
		}
	})
}

func TestResumeUndoesAStop(t *testing.T) {
	for _, c := range []struct{ play, stop, resume string }{
		{"Kitchen", "Kitchen", "Kitchen"}, {"Kitchen", "Kitchen", ""}, {"Kitchen", "", ""}, {"Kitchen,Study", "", "Study"},
		{"", "Kitchen", "Kitchen"}, {"", "Kitchen", ""}, {"", "Kitchen", "Everywhere"}, {"", "", ""},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			withSpeakers(t, "Kitchen Study", func(f *fixture) {
				playing := f.play(c.play, trackA, trackB)
				f.must(f.command(api.Stop, c.stop))
				time.Sleep(10 * time.Second)
				f.hears(levels{"Kitchen": 0})
				status := f.Status()
				isKept := func(g api.Group) bool { return g.Zone == playing.Zone && g.Tracks == 2 }
				if !slices.ContainsFunc(slices.Concat(status.Groups, status.Stopped), isKept) {
					t.Errorf("the status has lost the queue: %+v", status)
				}
				f.must(f.command(api.Resume, c.resume))
				f.hears(levels{"Kitchen": levelA})
			})
		})
	}
}
