package queue

// Mode says which track follows one that has ended. The zero Mode plays each track once, in listed order.
type Mode struct {
	Shuffle   bool `json:"shuffle,omitempty"`
	RepeatAll bool `json:"repeat_all,omitempty"`
	RepeatOne bool `json:"repeat_one,omitempty"`
	StopAfter bool `json:"stop_after,omitempty"` // nothing follows the current track
}

// Item is an entry together with the queue that holds it.
type Item struct {
	Queue *Queue
	*Entry
}

// Sequencer chooses the track to play next. The mode is kept here and not in a Queue, because it outlasts
// each queue and can be set before there is one.
type Sequencer struct {
	Mode Mode
	// Next is the queue that follows the current one, as set by UPnP's SetNextAVTransportURI, or nil.
	Next *Queue

	lastID ID
}

// SetMode changes the mode. If that turns shuffling on or off, the queues are reordered, and a shuffled
// order begins with current and then the entries following. current is the zero Item if there is no queue.
func (s *Sequencer) SetMode(mode Mode, current Item, following ...ID) {
	if mode.Shuffle != s.Mode.Shuffle && current.Queue != nil {
		current.Queue.Reorder(mode.Shuffle, append([]ID{current.ID}, following...)...)
		if s.Next != nil && s.Next != current.Queue {
			s.Next.Reorder(mode.Shuffle)
		}
	}
	s.Mode = mode
}

// Successor returns the item that plays by itself once from has ended. ok is false if playing stops there.
func (s *Sequencer) Successor(from Item) (next Item, ok bool) {
	switch {
	case s.Mode.StopAfter:
		return Item{}, false
	case s.Mode.RepeatOne && !from.Failed:
		return from, true
	}
	return s.Neighbour(from, +1)
}

// Neighbour returns the item that a skip forwards (direction +1) or backwards (-1) leads to, passing over
// those that have failed. At the end of a queue, Next takes precedence over RepeatAll.
func (s *Sequencer) Neighbour(from Item, direction int) (neighbour Item, ok bool) {
	if e := from.Queue.adjacent(from.ID, direction, false); e != nil {
		return Item{from.Queue, e}, true
	}
	if direction > 0 && s.Next != nil && s.Next != from.Queue {
		if e := s.Next.adjacent(None, +1, false); e != nil {
			return Item{s.Next, e}, true
		}
	}
	if s.Mode.RepeatAll {
		if e := from.Queue.adjacent(from.ID, direction, true); e != nil {
			return Item{from.Queue, e}, true
		}
	}
	return Item{}, false
}

// adjacent returns the nearest entry in playing order after (+1) or before (-1) the given one that has not
// failed, or nil. None stands for the place before the first entry. With wrap, the order is a circle.
func (q *Queue) adjacent(id ID, direction int, wrap bool) *Entry {
	index := -1
	if e := q.byID[id]; e != nil {
		index = e.orderIndex
	}
	count := len(q.order)
	for range count {
		index += direction
		if !wrap && (index < 0 || index >= count) {
			return nil
		}
		index = (index + 2*count) % count
		if e := q.order[index]; !e.Failed {
			return e
		}
	}
	return nil
}
