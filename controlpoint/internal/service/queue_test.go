package service

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
)

func (f *fixture) edit(request api.EditQueue) (api.Playing, error) {
	defer settle()
	return f.EditQueue(f.t.Context(), request, netip.Addr{})
}

func (f *fixture) mustEdit(request api.EditQueue) api.Playing {
	f.t.Helper()
	playing, err := f.edit(request)
	f.must(err)
	return playing
}

// queueIs checks the titles in the queue that a To addresses, and gives their ids.
func (f *fixture) queueIs(to, want string) (ids []int) {
	f.t.Helper()
	queue, err := f.QueueOn(f.t.Context(), to, 0, 100)
	f.must(err)
	var titles []string
	for _, entry := range queue.Tracks {
		titles = append(titles, entry.Title)
		ids = append(ids, entry.ID)
	}
	if got := strings.Join(titles, " "); got != want {
		f.t.Fatalf("the queue of %q is %q, want %q", to, got, want)
	}
	return ids
}

func TestNamingOneRoomEditsTheQueueOfItsZone(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.play("", trackA)
		f.mustEdit(api.EditQueue{To: "Kitchen", Command: api.QueueAdd, Tracks: tracksOf(bell)})
		f.mustEdit(api.EditQueue{To: "Kitchen", Command: api.QueueAdd, Tracks: tracksOf(trackB), Next: true})
		ids := f.queueIs("Study", "a b bell")
		f.mustEdit(api.EditQueue{To: "Study", Command: api.QueueMove, IDs: ids[2:], Before: ids[0]})
		f.queueIs("", "bell a b")
		f.hears(map[string]float64{"Kitchen": levelA, "Study": levelA})

		removal := api.EditQueue{Command: api.QueueRemove, IDs: ids[:1]}
		f.mustEdit(removal)
		f.hears(map[string]float64{"Kitchen": levelB, "Study": levelB})
		_, err := f.edit(removal)
		f.refused(err, refusal.Conflict, "no longer in the queue")
		f.queueIs("", "bell b")
	})
}

func TestAddingPlaysOnlyWhereThereIsNoQueue(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.queueIs("Kitchen", "")
		f.mustEdit(api.EditQueue{To: "Kitchen", Command: api.QueueAdd, Tracks: tracksOf(trackA)})
		f.hears(map[string]float64{"Kitchen": levelA, "Study": 0})
		f.must(f.command(api.Stop, "Kitchen"))
		f.mustEdit(api.EditQueue{To: "Kitchen", Command: api.QueueAdd, Tracks: tracksOf(trackB)})
		f.queueIs("Kitchen", "a b")
		f.hears(map[string]float64{"Kitchen": 0})
	})
}

func TestReplacingAndClearingCanBeUndone(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.play("Study", bell)
		f.must(f.command(api.Stop, "Study"))
		playing := f.play("Kitchen", trackA, bell)
		_, err := f.edit(api.EditQueue{Command: api.QueueUndo})
		f.refused(err, refusal.Conflict, "no queue has been replaced")
		time.Sleep(20 * time.Second)
		f.play("Kitchen", trackB)
		f.mustEdit(api.EditQueue{Command: api.QueueUndo})
		f.hears(map[string]float64{"Kitchen": levelA})

		f.mustEdit(api.EditQueue{Command: api.QueueClear})
		f.queueIs("Kitchen", "")
		f.hears(map[string]float64{"Kitchen": 0})
		f.mustEdit(api.EditQueue{Command: api.QueueUndo})
		f.queueIs("Kitchen", "a bell")
		f.hears(map[string]float64{"Kitchen": levelA, "Study": 0})
		if at := f.group(playing).PositionS; at < 21 || at > 25 {
			t.Errorf("the track went on from %v s", at)
		}
	})
}

func TestServedFilesAreCountedAndDoNotComeBack(t *testing.T) {
	const folder = "http://192.0.2.9:4000/ABCDEFGHIJKLMNOPQRSTUVWXYZ/"
	withSpeakers(t, "Kitchen", func(f *fixture) {
		playing := f.play("", trackA, trackB, folder+"0", folder+"1")
		expectCount := func(want int) {
			t.Helper()
			if got, err := f.CountQueued(playing.Zone, folder); err != nil || got.Count != want {
				t.Errorf("%v are queued (%v), want %d", got, err, want)
			}
		}
		expectCount(2)
		f.play("", trackB)
		expectCount(0)
		warnings := f.mustEdit(api.EditQueue{Command: api.QueueUndo}).Warnings
		f.queueIs("", "a b")
		if len(warnings) != 1 || !strings.HasPrefix(warnings[0], "2 of the tracks") {
			t.Errorf("the warnings are %q", warnings)
		}
	})
}

func TestShuffleAndRepeatAreSetApartAndShown(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		playing := f.play("", bell, trackA)
		f.must(f.SetMode(t.Context(), api.SetMode{To: "Kitchen", Shuffle: new(true)}))
		f.must(f.SetMode(t.Context(), api.SetMode{Repeat: new(api.RepeatOne)}))
		f.refused(f.SetMode(t.Context(), api.SetMode{Repeat: new("twice")}), refusal.Invalid, "off, one, all")
		time.Sleep(10 * time.Second)
		if g := f.group(playing); !g.Shuffle || g.Repeat != api.RepeatOne || g.Track != 1 || g.State != "playing" {
			t.Errorf("the group is %+v", g)
		}
	})
}

func TestAWrongEditIsRefused(t *testing.T) {
	withSpeakers(t, "Kitchen", func(f *fixture) {
		f.play("", trackA)
		for text, request := range map[string]api.EditQueue{
			"there is no command": {Command: "sort"},
			"needs the ids":       {Command: api.QueueRemove},
			"one entry":           {Command: api.QueueMove, IDs: []int{1, 2}},
			"not 0":               {Command: api.QueueAdd},
		} {
			_, err := f.edit(request)
			f.refused(err, refusal.Invalid, text)
		}
		f.queueIs("", "a")
	})
}
