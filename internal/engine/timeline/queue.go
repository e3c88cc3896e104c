package timeline

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/driftless/driftless/internal/input"
)

const (
	// MaxTracks bounds a queue, with all the lists in it opened.
	MaxTracks  = 20000
	maxNesting = 4
)

var errQueueFull = fmt.Errorf("a queue holds at most %d tracks", MaxTracks)

// Mode says what follows a track.
type Mode struct {
	Shuffle   bool
	RepeatAll bool
	RepeatOne bool
	StopAfter bool // nothing follows
}

// entry is a track in a queue, with what has been learnt of it.
type entry struct {
	input.Track
	nesting int
	endless bool // it has neither a length nor a way to seek
	sounds  bool // it has been opened as sound, so visits may rely on its place in the queue
	failed  bool
}

// queue is media being played. A list among its tracks is replaced by what it lists once it is opened.
type queue struct {
	uri, metadata string
	entries       []*entry
	order         []*entry // as they will be played
}

func newQueue(media Media, shuffle bool) *queue {
	q := &queue{uri: media.URI, metadata: media.Metadata, entries: newEntries(media.Tracks, 0)}
	q.arrange(shuffle, nil)
	return q
}

func newEntries(tracks []input.Track, nesting int) []*entry {
	entries := make([]*entry, len(tracks))
	for i, track := range tracks {
		entries[i] = &entry{Track: track, nesting: nesting, endless: track.Live}
	}
	return entries
}

// arrange sets the playing order. A shuffled one starts with first, if that is given.
func (q *queue) arrange(shuffle bool, first *entry) {
	q.order = slices.Clone(q.entries)
	if !shuffle {
		return
	}
	mingle(q.order)
	if i := slices.Index(q.order, first); i > 0 {
		q.order[0], q.order[i] = first, q.order[0]
	}
}

func mingle(entries []*entry) {
	rand.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
}

// expand puts tracks in the place of the list that named them, and gives the first to play.
func (q *queue) expand(list *entry, tracks []input.Track, shuffle bool) *entry {
	entries := newEntries(tracks, list.nesting+1)
	replace := func(in []*entry) []*entry {
		i := slices.Index(in, list)
		return slices.Replace(in, i, i+1, entries...)
	}
	q.entries = replace(q.entries)
	if shuffle {
		mingle(entries)
	}
	q.order = replace(q.order)
	return entries[0]
}

// beside finds the nearest entry after (+1) or before (-1) one, passing over those that failed.
func (q *queue) beside(e *entry, direction int, wrap bool) *entry {
	at, n := slices.Index(q.order, e), len(q.order)
	for range n {
		if at += direction; !wrap && (at < 0 || at >= n) {
			break
		}
		if at = (at + n) % n; !q.order[at].failed {
			return q.order[at]
		}
	}
	return nil
}
