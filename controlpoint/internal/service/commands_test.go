package service

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/engine/queue"
)

func TestSkipAndSeekMoveThroughTheQueue(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		playing := f.play("", trackA, trackB)
		if group := f.group(playing); !group.HasNext || group.HasPrevious {
			t.Errorf("on the first track the group is %+v", group)
		}
		f.must(f.command(api.Next, ""))
		f.hears(levels{"Kitchen": levelB})
		f.refused(f.command(api.Next, ""), refusal.Conflict, "no track that way: `driftless stop` ends it")

		seek := func(seconds float64, relative bool) error {
			return f.Control(f.t.Context(), api.Control{Command: api.Seek, Seconds: seconds, Relative: relative})
		}
		f.must(seek(30, false))
		f.must(seek(-10, true))
		if position := f.group(playing).PositionS; position != 20 {
			t.Errorf("the position is %v s, want 20", position)
		}
		f.refused(seek(1e300, false), refusal.Conflict, "outside the track")
	})
}

func TestAnOverlongURLIsRefused(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		from := netip.MustParseAddr("127.0.0.1")
		const reason = "the limit is 8 KiB"
		for _, start := range []string{trackA, "udp://239.1.1.1:1234"} {
			tracks := tracksOf(start + "?" + strings.Repeat("x", 8<<10))
			_, err := f.Play(f.t.Context(), api.Play{Tracks: tracks}, from)
			f.refused(err, refusal.Invalid, reason)
			_, err = f.Announce(f.t.Context(), api.Announce{Tracks: tracks}, from)
			f.refused(err, refusal.Invalid, reason)
		}
	})
}

func TestRepeatGivesTheLastTrackANextOne(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		playing := f.play("", trackA)
		f.Rooms.ZoneByID(playing.Group).Engine.SetMode(queue.Mode{RepeatAll: true})
		if group := f.group(playing); !group.HasNext {
			t.Errorf("the group is %+v", group)
		}
	})
}

func TestACommandMustSayWhichMusicItMeans(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.refused(f.command(api.Pause, ""), refusal.Conflict, "nothing is playing or paused on any speaker")
		f.refused(f.command("rewind", ""), refusal.Invalid, "no command")
		f.must(f.command(api.Stop, ""))

		f.play("Kitchen", trackA, trackB)
		f.play("Study", trackA, trackB)
		f.refused(f.command(api.Next, ""), refusal.Conflict, "2 things are playing there: say which with --to")
		f.must(f.command(api.Next, "Study"))
		f.hears(levels{"Kitchen": levelA, "Study": levelB})
	})
}

func TestMusicThatHasEndedResumesOnlyByName(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		f.play("", trackA)
		time.Sleep(time.Minute)
		f.refused(f.command(api.Resume, ""), refusal.Conflict, "nothing is playing")
		f.must(f.command(api.Resume, "Everywhere"))
		f.hears(levels{"Kitchen": levelA})
	})
}

func TestACommandForAReplacedPlayDoesNothing(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		first := f.play("", trackA)
		second := f.play("", trackB)
		f.must(f.Control(f.t.Context(), api.Control{Command: api.Stop, Only: &first}))
		settle()
		f.hears(levels{"Kitchen": levelB})
		f.must(f.Control(f.t.Context(), api.Control{Command: api.Stop, Only: &second}))
		settle()
		f.hears(levels{"Kitchen": 0})
	})
}

func TestABadPlayLeavesTheMusicPlaying(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		f.connect(optInDriver, "TV")
		f.play("", trackA)
		remote := netip.MustParseAddr("192.0.2.9")
		for want, request := range map[string]api.Play{
			"a queue holds 1 to":  {},
			"file:///etc/passwd":  {Tracks: tracksOf("file:///etc/passwd")},
			"http://127.0.0.1/a":  {Tracks: tracksOf("http://127.0.0.1/a")},
			"cannot set the pace": {Tracks: tracksOf(trackB), Pace: "TV"},
			"cannot be met":       {Tracks: tracksOf(trackB), To: "Kitchen,TV", LatencyMS: 100},
			"is not a time":       {Tracks: tracksOf(trackB), At: "soon"},
			"has no library":      {Library: "0"},
		} {
			if _, err := f.Play(f.t.Context(), request, remote); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v gave %v, want %q", request, err, want)
			}
		}
		settle()
		f.hears(levels{"Kitchen": levelA})
	})
}

func TestAnAnnouncementIsHeardOverMusicAndInSilentRooms(t *testing.T) {
	withSpeakers(t, "Kitchen Study Bedroom", func(f *fixture) {
		f.play("Kitchen", trackB)
		f.players["Bedroom"].disconnect()
		queued, err := f.Announce(f.t.Context(), api.Announce{Tracks: tracksOf(bell)}, netip.Addr{})
		f.must(err)
		time.Sleep(1500 * time.Millisecond)
		if kitchen, study := f.peak("Kitchen"), f.peak("Study"); study < levelA || kitchen < study {
			t.Errorf("during the announcement, the kitchen plays %.2f and the study %.2f", kitchen, study)
		}

		time.Sleep(5 * time.Second)
		f.hears(levels{"Kitchen": levelB, "Study": 0})
		status, err := f.Announcement(queued.ID, false)
		f.must(err)
		if status.State != api.AnnouncementFinished || !slices.Equal(status.Problems, []string{"Bedroom is offline"}) {
			t.Errorf("the announcement is %+v", status)
		}
	})
}

func TestAnnouncementsOnOneSpeakerTakeTurnsAndStopCancelsThem(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		for _, to := range []string{"Kitchen", "Kitchen", "Study"} {
			_, err := f.Announce(f.t.Context(), api.Announce{To: to, Tracks: tracksOf(bell)}, netip.Addr{})
			f.must(err)
		}
		states := func() (all []string) {
			for id := 1; id <= 3; id++ {
				status, err := f.Announcement(id, false)
				f.must(err)
				all = append(all, status.State)
			}
			return all
		}
		settle()
		if got := states(); !slices.Equal(got, []string{"playing", "queued", "playing"}) {
			t.Errorf("at first they are %v", got)
		}
		f.must(f.command(api.Stop, "Kitchen"))
		time.Sleep(5 * time.Second)
		if got := states(); !slices.Equal(got, []string{"failed", "failed", "finished"}) || f.Busy() {
			t.Errorf("in the end they are %v", got)
		}
	})
}

func TestCuesOfASequenceAreHandedOverAheadOfTheirTime(t *testing.T) {
	withSpeakers(t, "Stage", func(f *fixture) {
		stage := f.players["Stage"]
		handedOver := func() (cues []cue.Timed) {
			stage.locked(func() { cues = slices.Clone(stage.cues) })
			return cues
		}
		_, err := f.SendCues(f.t.Context(), api.SendCues{Cues: []api.Cue{{Message: "midi 90 3c 7f"}}})
		f.refused(err, refusal.Conflict, "no output for midi cues")

		_, err = f.SendCues(f.t.Context(), api.SendCues{Cues: []api.Cue{{AtS: 5, Message: "osc /b"}, {Message: "osc /a"}}})
		f.must(err)
		settle()
		if got := handedOver(); len(got) != 1 || got[0].Text != "osc /a" {
			t.Fatalf("after a second it has %+v", got)
		}
		time.Sleep(3900 * time.Millisecond)
		if got := handedOver(); len(got) != 2 || got[1].When.Sub(got[0].When) != 5*time.Second {
			t.Errorf("just before the second cue it has %+v", got)
		}
	})
}
