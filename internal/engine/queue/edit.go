package queue

import (
	"slices"

	"github.com/driftless/driftless/internal/input"
)

// The edits in this file are the user's. Each takes time in proportion to the queue's length, however many entries
// it concerns, and changes nothing if it fails.

// Append adds tracks to the end of the list and of the playing order. With shuffle they play in a random order.
func (q *Queue) Append(tracks []input.Track, shuffle bool) error {
	return q.insert(tracks, q.Len(), q.Len(), shuffle)
}

// InsertAfter adds tracks that are listed and played right after an entry, in their own order.
func (q *Queue) InsertAfter(id ID, tracks []input.Track) error {
	e := q.byID[id]
	if e == nil {
		return ErrNoSuchEntry
	}
	return q.insert(tracks, e.listIndex+1, e.orderIndex+1, false)
}

func (q *Queue) insert(tracks []input.Track, listIndex, orderIndex int, shuffle bool) error {
	if q.Len()+len(tracks) > MaxTracks {
		return errFull
	}
	added := q.addTracks(tracks, 0)
	q.listed = slices.Insert(q.listed, listIndex, added...)
	if shuffle {
		shuffleEntries(added)
	}
	q.order = slices.Insert(q.order, orderIndex, added...)
	q.reindex()
	return nil
}

// Move lists an entry before another, or last if that is None. Unless the queue is shuffled, it plays there too.
func (q *Queue) Move(id, before ID, shuffled bool) error {
	e := q.byID[id]
	if e == nil || (before != None && q.byID[before] == nil) {
		return ErrNoSuchEntry
	}
	to := q.Len()
	if before != None {
		to = q.byID[before].listIndex
	}
	if to > e.listIndex {
		to--
	}
	q.listed = slices.Insert(slices.Delete(q.listed, e.listIndex, e.listIndex+1), to, e)
	if !shuffled {
		copy(q.order, q.listed)
	}
	q.reindex()
	return nil
}

// Remove takes entries out, and passes over the ids that are not in the queue. It may leave the queue empty.
func (q *Queue) Remove(ids ...ID) {
	for _, id := range ids {
		if e := q.byID[id]; e != nil {
			delete(q.byID, id)
			q.countDuration(e, -1)
		}
	}
	isRemoved := func(e *Entry) bool { return q.byID[e.ID] == nil }
	q.listed = slices.DeleteFunc(q.listed, isRemoved)
	q.order = slices.DeleteFunc(q.order, isRemoved)
	q.reindex()
}
