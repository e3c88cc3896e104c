package queue

import (
	"errors"
	"fmt"
)

// Snapshot is a queue and its mode as plain values, for saving as JSON. Which entries have been opened or
// have failed is left out, as that may be different the next time.
type Snapshot struct {
	URI      string   `json:"uri,omitempty"`
	Metadata string   `json:"metadata,omitempty"`
	Mode     Mode     `json:"mode"`
	Records  []Record `json:"records"` // in listed order
	Order    []ID     `json:"order"`   // the playing order
	LastID   ID       `json:"last_id"` // the highest id ever given out, so that none is reused
}

// Snapshot returns the state of the queue, together with the mode in which it plays. Later edits of the
// queue do not change the result.
func (q *Queue) Snapshot(mode Mode) Snapshot {
	s := Snapshot{URI: q.uri, Metadata: q.metadata, Mode: mode, LastID: *q.lastID}
	for i := range q.listed {
		s.Records = append(s.Records, q.listed[i].Record)
		s.Order = append(s.Order, q.order[i].ID)
	}
	return s
}

// Restore makes a queue from a snapshot, and takes its mode. It checks the snapshot, which may come from a damaged
// file. The sequencer must have made no queue yet.
func (s *Sequencer) Restore(snapshot Snapshot) (*Queue, error) {
	q, err := restore(snapshot)
	if err != nil {
		return nil, err
	}
	s.Mode = snapshot.Mode
	s.lastID = snapshot.LastID
	q.lastID = &s.lastID
	return q, nil
}

func restore(s Snapshot) (*Queue, error) {
	switch {
	case len(s.Records) == 0:
		return nil, errors.New("the saved queue is empty")
	case len(s.Records) > MaxTracks:
		return nil, errFull
	case len(s.Order) != len(s.Records):
		return nil, fmt.Errorf("the saved queue has %d tracks, but an order of %d", len(s.Records), len(s.Order))
	}
	q := &Queue{uri: s.URI, metadata: s.Metadata, byID: make(map[ID]*Entry, len(s.Records))}
	for _, record := range s.Records {
		if record.ID == None || record.ID > s.LastID || q.byID[record.ID] != nil {
			return nil, fmt.Errorf("the saved queue has an invalid or repeated id, %d", record.ID)
		}
		q.listed = append(q.listed, q.addRecord(record))
	}
	ordered := make(map[ID]bool, len(s.Order))
	for _, id := range s.Order {
		if q.byID[id] == nil || ordered[id] {
			return nil, fmt.Errorf("the saved queue's order has an unknown or repeated id, %d", id)
		}
		ordered[id] = true
		q.order = append(q.order, q.byID[id])
	}
	q.reindex()
	return q, nil
}
