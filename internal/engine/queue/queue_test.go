package queue

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/input"
)

// tracks returns a track for each letter of titles.
func tracks(titles string) []input.Track {
	var list []input.Track
	for _, title := range titles {
		list = append(list, input.Track{Title: string(title)})
	}
	return list
}

func queueOf(media Media, shuffle bool) *Queue {
	return (&Sequencer{Mode: Mode{Shuffle: shuffle}}).NewQueue(media)
}

func newQueue(titles string) *Queue { return queueOf(Media{Tracks: tracks(titles)}, false) }

func itemAt(q *Queue, number int) Item { return Item{q, q.ByNumber(number)} }

// listedTitles returns the titles in listed order, and checks each entry's number on the way.
func listedTitles(t *testing.T, q *Queue) string {
	t.Helper()
	var titles strings.Builder
	for number := 1; number <= q.Len(); number++ {
		entry := q.ByNumber(number)
		expect(t, "the number of "+entry.Track.Title, q.Number(entry.ID), number)
		titles.WriteString(entry.Track.Title)
	}
	return titles.String()
}

// playedTitles returns the titles in playing order.
func playedTitles(q *Queue) string {
	var titles strings.Builder
	var sequencer Sequencer
	item := Item{q, q.First()}
	for ok := true; ok; {
		titles.WriteString(item.Track.Title)
		item, ok = sequencer.Successor(item)
	}
	return titles.String()
}

func sorted(letters string) string { return string(slices.Sorted(slices.Values([]byte(letters)))) }

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// alphabet is long enough that a shuffle never leaves it in order.
const alphabet = "abcdefghijklmnopqrstuvwxyz"

func TestIDsSurviveEditsAndAreNotReused(t *testing.T) {
	q := newQueue("aLd")
	list := q.ByNumber(2).ID
	last := q.ByNumber(3).ID
	first, err := q.Expand(list, tracks("bc"), false)
	must(t, err)
	must(t, q.Append(tracks("e"), false))

	expect(t, "the first track of the playlist", first.Track.Title, "b")
	expect(t, "the list", listedTitles(t, q), "abcde")
	expect(t, "the playing order", playedTitles(q), "abcde")
	expect(t, "the number of the expanded playlist", q.Number(list), 0)
	q.Reorder(true, None)
	expect(t, "the number of the track after it", q.Number(last), 4)
	expect(t, "a page of tracks", q.Records(3, 10), []Record{q.ByNumber(4).Record, q.ByNumber(5).Record})
	expect(t, "a page past the end", q.Records(9, 1), nil)
	expect(t, "entries outside the list", []*Entry{q.ByNumber(0), q.ByNumber(6)}, []*Entry{nil, nil})
}

func TestShuffleGoesOnFromTheCurrentTrackAndCanBeUndone(t *testing.T) {
	q := newQueue(alphabet)
	sequencer := Sequencer{Next: newQueue(alphabet)}
	sequencer.SetMode(Mode{Shuffle: true}, itemAt(q, 5))
	shuffled := playedTitles(q)
	if shuffled[0] != 'e' || sorted(shuffled) != alphabet || playedTitles(sequencer.Next) == alphabet {
		t.Errorf("the shuffled orders are %s and %s", shuffled, playedTitles(sequencer.Next))
	}
	expect(t, "the list", listedTitles(t, q), alphabet)

	sequencer.SetMode(Mode{Shuffle: true, RepeatAll: true}, itemAt(q, 9))
	expect(t, "the order after another change of mode", playedTitles(q), shuffled)
	sequencer.SetMode(Mode{}, itemAt(q, 9))
	expect(t, "the order without shuffle", playedTitles(q), alphabet)
}

func TestAShuffledPlaylistStaysTogether(t *testing.T) {
	q := newQueue("1L2")
	_, err := q.Expand(q.ByNumber(2).ID, tracks(alphabet), true)
	must(t, err)
	expect(t, "the list", listedTitles(t, q), "1"+alphabet+"2")
	inner := strings.Trim(playedTitles(q), "12")
	if inner == alphabet || sorted(inner) != alphabet {
		t.Errorf("the playing order is %s", playedTitles(q))
	}
}

func TestSuccessorFollowsTheMode(t *testing.T) {
	for name, test := range map[string]struct {
		mode   Mode
		next   *Queue
		from   int
		failed int // the number of a track that has failed
		want   string
	}{
		"in order":                      {from: 1, want: "b"},
		"at the end":                    {from: 3},
		"past a failed track":           {from: 1, failed: 2, want: "c"},
		"repeat all":                    {mode: Mode{RepeatAll: true}, from: 3, want: "a"},
		"repeat one":                    {mode: Mode{RepeatOne: true}, from: 2, want: "b"},
		"repeat one that has failed":    {mode: Mode{RepeatOne: true}, from: 2, failed: 2, want: "c"},
		"stop after":                    {mode: Mode{StopAfter: true, RepeatOne: true}, from: 1},
		"the next queue before repeats": {mode: Mode{RepeatAll: true}, next: newQueue("x"), from: 3, want: "x"},
	} {
		q := newQueue("abc")
		if test.failed != 0 {
			q.SetFailed(q.ByNumber(test.failed).ID, true)
		}
		sequencer := Sequencer{Mode: test.mode, Next: test.next}
		var got string
		if item, ok := sequencer.Successor(itemAt(q, test.from)); ok {
			got = item.Track.Title
		}
		expect(t, name, got, test.want)
	}
}

func TestSkippingBackWrapsOnlyWithRepeatAll(t *testing.T) {
	q := newQueue("abc")
	sequencer := Sequencer{Next: newQueue("x")}
	_, ok := sequencer.Neighbour(itemAt(q, 1), -1)
	expect(t, "there is a track before the first", ok, false)
	sequencer.Mode.RepeatAll = true
	item, _ := sequencer.Neighbour(itemAt(q, 1), -1)
	expect(t, "the track before the first", item, itemAt(q, 3))
}

func TestRepeatingEndsWhenEveryTrackHasFailed(t *testing.T) {
	q := newQueue("ab")
	q.SetFailed(q.ByNumber(1).ID, true)
	q.SetFailed(q.ByNumber(2).ID, true)
	sequencer := Sequencer{Mode: Mode{RepeatAll: true}}
	_, ok := sequencer.Successor(itemAt(q, 1))
	expect(t, "there is a successor", ok, false)
	q.ClearFailures()
	expect(t, "the order after clearing the failures", playedTitles(q), "ab")
}

func TestDurationIsKnownOnlyWhenEveryTracksIs(t *testing.T) {
	q := queueOf(Media{Tracks: []input.Track{{Duration: time.Second}, {Title: "playlist"}}}, false)
	expect(t, "with a playlist", q.Duration(), 0)
	first, err := q.Expand(q.ByNumber(2).ID, []input.Track{{Duration: 2 * time.Second}}, false)
	must(t, err)
	expect(t, "once that is expanded", q.Duration(), 3*time.Second)
	q.MarkOpened(first.ID, 5*time.Second, false)
	expect(t, "after a correction", q.Duration(), 6*time.Second)
	must(t, q.Append(tracks("x"), false))
	expect(t, "with a track of unknown length", q.Duration(), 0)
}

func TestEditsThatAreRefusedChangeNothing(t *testing.T) {
	q := newQueue("abL")
	deep := q.ByNumber(3)
	for range maxDepth {
		var err error
		deep, err = q.Expand(deep.ID, tracks("L"), false)
		must(t, err)
	}
	q.MarkOpened(q.ByNumber(2).ID, time.Second, false)
	before := q.Snapshot(Mode{})

	expand := func(id ID, count int) error {
		_, err := q.Expand(id, make([]input.Track, count), false)
		return err
	}
	for want, got := range map[error]error{
		errTooDeep:     expand(deep.ID, 1),
		errBecameList:  expand(q.ByNumber(2).ID, 1),
		errEmptyList:   expand(q.ByNumber(1).ID, 0),
		errFull:        expand(q.ByNumber(1).ID, MaxTracks-1),
		ErrNoSuchEntry: expand(None, 1),
	} {
		if !errors.Is(got, want) {
			t.Errorf("Expand returned %v, want %v", got, want)
		}
	}
	expect(t, "appending too many", q.Append(make([]input.Track, MaxTracks-2), false), errFull)
	expect(t, "the queue", q.Snapshot(Mode{}), before)
	must(t, q.Append(make([]input.Track, MaxTracks-3), false))
}

func TestSnapshotSurvivesJSON(t *testing.T) {
	note, err := cue.Parse("midi 91 3c 7f")
	must(t, err)
	light, err := cue.Parse("osc /light 1")
	must(t, err)
	cues := []cue.Cue{{At: time.Second, Message: note}, {At: 2 * time.Second, To: []string{"Kitchen"}, Message: light}}
	station := input.Track{
		Origin: input.Origin{
			Kind: input.KindBroadcast, URL: "udp://239.1.1.1:1234", Trusted: true,
			Broadcast: &input.BroadcastOptions{Programme: "2"},
		},
		URI: "station", Metadata: "<DIDL-Lite/>", Title: "1", Live: true,
	}
	q := queueOf(Media{URI: "album", Metadata: "about it", Tracks: []input.Track{station, {Title: "L"}}}, false)
	first, err := q.Expand(q.ByNumber(2).ID, tracks(alphabet), false)
	must(t, err)
	q.MarkOpened(first.ID, time.Minute, false)
	q.SetCues(first.ID, cues)
	q.Reorder(true, first.ID)
	saved := q.Snapshot(Mode{Shuffle: true, RepeatAll: true})

	data, err := json.Marshal(saved)
	must(t, err)
	var loaded Snapshot
	must(t, json.Unmarshal(data, &loaded))
	restored, err := new(Sequencer).Restore(loaded)
	must(t, err)

	expect(t, "the snapshot of the restored queue", restored.Snapshot(loaded.Mode), saved)
	expect(t, "the list", listedTitles(t, restored), "1"+alphabet)
	expect(t, "the playing order", playedTitles(restored), playedTitles(q))
	expect(t, "the cues", restored.First().Track.Cues, cues)
	expect(t, "the station is endless", restored.ByNumber(1).Endless, true)
	must(t, restored.Append(tracks("2"), false))
	expect(t, "the next id", restored.ByNumber(restored.Len()).ID, saved.LastID+1)
}

func TestRestoreRefusesADamagedSnapshot(t *testing.T) {
	for name, damage := range map[string]func(*Snapshot){
		"no tracks":               func(s *Snapshot) { *s = Snapshot{} },
		"too many tracks":         func(s *Snapshot) { s.Records = make([]Record, MaxTracks+1) },
		"a track without an id":   func(s *Snapshot) { s.Records[0].ID = None },
		"a repeated id":           func(s *Snapshot) { s.Records[0].ID = s.Records[1].ID },
		"an id not yet given out": func(s *Snapshot) { s.LastID-- },
		"a short order":           func(s *Snapshot) { s.Order = s.Order[1:] },
		"an unknown id in order":  func(s *Snapshot) { s.Order[0] = 99 },
		"a repeated id in order":  func(s *Snapshot) { s.Order[0] = s.Order[1] },
	} {
		snapshot := newQueue("abc").Snapshot(Mode{})
		damage(&snapshot)
		if _, err := new(Sequencer).Restore(snapshot); err == nil {
			t.Errorf("a snapshot with %s was accepted", name)
		}
	}
}
