package queue

import (
	"testing"

	"github.com/driftless/driftless/internal/input"
)

func TestEditsChangeTheListAndThePlayingOrder(t *testing.T) {
	q := newQueue("abcd")
	id := func(number int) ID { return q.ByNumber(number).ID }
	expectOrder := func(want string) {
		t.Helper()
		expect(t, "the list", listedTitles(t, q), want)
		expect(t, "the playing order", playedTitles(q), want)
	}
	must(t, q.InsertAfter(id(1), tracks("xy")))
	expectOrder("axybcd")
	must(t, q.Move(id(1), id(4), false))
	expectOrder("xyabcd")
	must(t, q.Move(id(5), id(1), false))
	expectOrder("cxyabd")
	must(t, q.Move(id(2), None, false))
	must(t, q.Move(id(2), id(2), false))
	expectOrder("cyabdx")
	removed := id(3)
	q.Remove(removed, id(6), removed)
	expectOrder("cybd")
	expect(t, "moving what has gone", q.Move(removed, None, false), ErrNoSuchEntry)
	expect(t, "moving before what has gone", q.Move(id(1), removed, false), ErrNoSuchEntry)
	expectOrder("cybd")
}

func TestInAShuffledQueueAMoveKeepsTheOrderAndAnInsertionPlaysNext(t *testing.T) {
	q := queueOf(Media{Tracks: tracks("abcdefgh")}, true)
	order := playedTitles(q)
	must(t, q.Move(q.ByNumber(1).ID, None, true))
	must(t, q.InsertAfter(q.First().ID, tracks("xyz")))
	expect(t, "the playing order", playedTitles(q), order[:1]+"xyz"+order[1:])
}

func TestTheQueuesOfASequencerShareNoID(t *testing.T) {
	var s Sequencer
	first := s.NewQueue(Media{Tracks: tracks("a")})
	second := s.NewQueue(Media{Tracks: tracks("b")})
	must(t, first.Append(tracks("c"), false))
	shared := first.Select(func(e *Entry) bool { return second.ByID(e.ID) != nil })
	expect(t, "the ids in both queues", shared, nil)
}

// BenchmarkEdit adds, moves and removes a track near the start of a full queue.
func BenchmarkEdit(b *testing.B) {
	q := queueOf(Media{Tracks: make([]input.Track, MaxTracks-1)}, false)
	for b.Loop() {
		if q.InsertAfter(q.First().ID, tracks("x")) != nil || q.Move(q.ByNumber(2).ID, None, false) != nil {
			b.Fatal("an edit was refused")
		}
		q.Remove(q.ByNumber(MaxTracks).ID)
	}
}
