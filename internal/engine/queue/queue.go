// Package queue is the play queue: a list of tracks with stable ids, the order in which they play, and
// the shuffle and repeat modes that choose the next one. It is plain data. It opens no track, starts no
// goroutine and takes no lock, so its owner must serialise all calls.
package queue

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/input"
)

const (
	// MaxTracks is the most tracks that a queue holds, counting those of expanded playlists.
	MaxTracks = 20000
	// maxDepth is how deeply playlists may be nested. It ends a playlist that lists itself.
	maxDepth = 4
)

var (
	errFull       = fmt.Errorf("a queue holds at most %d tracks", MaxTracks)
	errTooDeep    = errors.New("its lists are nested too deeply")
	errBecameList = errors.New("it has turned into a list")
	errEmptyList  = errors.New("it holds no audio")
)

// ErrNoSuchEntry means that an id is not that of an entry of the queue.
var ErrNoSuchEntry = errors.New("that track is no longer in the queue")

// Media is what an app or a command asks to play: tracks, and the URI and metadata that name them as a whole.
type Media struct {
	URI      string
	Metadata string
	Tracks   []input.Track
}

// Single returns the media that consists of one track.
func Single(track input.Track) Media {
	return Media{URI: track.URI, Metadata: track.Metadata, Tracks: []input.Track{track}}
}

// ID identifies an entry among all the queues of one Sequencer. It stays the same while the queue is edited or
// shuffled, and is never reused. So an edit that was meant for a queue that has been replaced finds no entry.
type ID uint64

// None is the ID of no entry.
const None ID = 0

// Record is the part of an entry that is saved.
type Record struct {
	ID    ID          `json:"id"`
	Track input.Track `json:"track"`
	Depth int         `json:"depth,omitempty"` // the number of nested playlists that the track came out of
}

// Entry is a track in a queue, with what playing it has shown. Callers only read it, and change it
// through the queue's methods.
type Entry struct {
	Record
	Endless bool // it has no length and cannot seek, like a radio station
	Opened  bool // it has been opened as audio, so it may be playing and Expand must not replace it
	Failed  bool // it could not be played, so Sequencer passes over it

	listIndex  int // in Queue.listed
	orderIndex int // in Queue.order
}

// Queue is a list of entries and the order in which they play. Looking an entry up takes constant time.
type Queue struct {
	uri      string
	metadata string

	listed []*Entry // in the order that the user sees
	order  []*Entry // in the order of playing, which differs from listed when shuffled
	byID   map[ID]*Entry
	lastID *ID // shared with the other queues of its Sequencer

	knownDuration    time.Duration // the sum of all the entries' durations
	unknownDurations int           // the number of entries whose duration is not known
}

// NewQueue returns a queue of the media's tracks, in a random playing order if the mode is to shuffle.
func (s *Sequencer) NewQueue(media Media) *Queue {
	q := &Queue{
		uri: media.URI, metadata: media.Metadata, byID: make(map[ID]*Entry, len(media.Tracks)), lastID: &s.lastID,
	}
	q.listed = q.addTracks(media.Tracks, 0)
	q.Reorder(s.Mode.Shuffle)
	return q
}

// URI returns the URI of the media that the queue was made from.
func (q *Queue) URI() string { return q.uri }

// Metadata returns the metadata of the media that the queue was made from.
func (q *Queue) Metadata() string { return q.metadata }

// Len returns the number of entries.
func (q *Queue) Len() int { return len(q.listed) }

// Duration returns the length of the whole queue, or zero if that of any track is unknown.
func (q *Queue) Duration() time.Duration {
	if q.unknownDurations > 0 {
		return 0
	}
	return q.knownDuration
}

// First returns the entry that plays first. The queue must not be empty.
func (q *Queue) First() *Entry { return q.order[0] }

// ByNumber returns the entry that is listed at a number, counted from 1, or nil if there is none.
func (q *Queue) ByNumber(number int) *Entry {
	if number < 1 || number > len(q.listed) {
		return nil
	}
	return q.listed[number-1]
}

// ByID returns the entry with an id, or nil if there is none.
func (q *Queue) ByID(id ID) *Entry { return q.byID[id] }

// Number returns where an entry is listed, counted from 1, or 0 if it is not in the queue.
func (q *Queue) Number(id ID) int {
	if e := q.byID[id]; e != nil {
		return e.listIndex + 1
	}
	return 0
}

// Records returns up to count records in listed order, beginning at index start.
func (q *Queue) Records(start, count int) []Record {
	var records []Record
	for _, e := range q.listed[min(start, q.Len()):min(start+count, q.Len())] {
		records = append(records, e.Record)
	}
	return records
}

// Select returns the ids of the entries that match, in listed order.
func (q *Queue) Select(match func(*Entry) bool) []ID {
	var ids []ID
	for _, e := range q.listed {
		if match(e) {
			ids = append(ids, e.ID)
		}
	}
	return ids
}

// Expand replaces an entry that has turned out to be a playlist by the tracks that it lists, and returns
// the one that plays first. With shuffle they play in a random order, but still one after another.
func (q *Queue) Expand(id ID, tracks []input.Track, shuffle bool) (*Entry, error) {
	list := q.byID[id]
	switch {
	case list == nil:
		return nil, ErrNoSuchEntry
	case len(tracks) == 0:
		return nil, errEmptyList
	case list.Opened:
		return nil, errBecameList
	case list.Depth >= maxDepth:
		return nil, errTooDeep
	case q.Len()-1+len(tracks) > MaxTracks:
		return nil, errFull
	}
	delete(q.byID, id)
	q.countDuration(list, -1)

	added := q.addTracks(tracks, list.Depth+1)
	q.listed = slices.Replace(q.listed, list.listIndex, list.listIndex+1, added...)
	if shuffle {
		shuffleEntries(added)
	}
	q.order = slices.Replace(q.order, list.orderIndex, list.orderIndex+1, added...)
	q.reindex()
	return added[0], nil
}

// Reorder sets the playing order to the listed order, or with shuffle to a new random one. A random order
// begins with the entries first.
func (q *Queue) Reorder(shuffle bool, first ...ID) {
	q.order = slices.Clone(q.listed)
	if shuffle {
		shuffleEntries(q.order)
		fixed := 0
		for _, id := range first {
			if i := slices.Index(q.order, q.byID[id]); i >= fixed {
				q.order[fixed], q.order[i] = q.order[i], q.order[fixed]
				fixed++
			}
		}
	}
	q.reindex()
}

func shuffleEntries(entries []*Entry) {
	rand.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
}

// addTracks makes an entry with a new id of each track. The caller puts them into listed and order.
func (q *Queue) addTracks(tracks []input.Track, depth int) []*Entry {
	entries := make([]*Entry, len(tracks))
	for i, track := range tracks {
		*q.lastID++
		entries[i] = q.addRecord(Record{ID: *q.lastID, Track: track, Depth: depth})
	}
	return entries
}

func (q *Queue) addRecord(record Record) *Entry {
	e := &Entry{Record: record, Endless: record.Track.Live}
	q.byID[e.ID] = e
	q.countDuration(e, +1)
	return e
}

// countDuration adds an entry to the queue's duration (sign +1), or takes it out again (sign -1).
func (q *Queue) countDuration(e *Entry, sign int) {
	q.knownDuration += time.Duration(sign) * e.Track.Duration
	if e.Track.Duration == 0 {
		q.unknownDurations += sign
	}
}

// reindex tells each entry where it is. Every edit of listed or order ends with it.
func (q *Queue) reindex() {
	for i := range q.listed {
		q.listed[i].listIndex = i
		q.order[i].orderIndex = i
	}
}
