package main

import (
	"errors"
	"testing"

	"github.com/driftless/driftless/internal/api"
)

// fourEntries is a queue whose ids are ten times their places. versionStep is added to its version at each fetch.
func fourEntries(versionStep int) *entryIDs {
	version := 1
	return &entryIDs{fetch: func(_ string, start int) (api.Queue, error) {
		version += versionStep
		part := api.Queue{Zone: "zone", Version: version, Total: 4}
		if start < part.Total {
			part.Tracks = []api.QueueEntry{{ID: 10 * (start + 1)}}
		}
		return part, nil
	}}
}

func TestAMovedTrackEndsAtThePlaceThatWasGiven(t *testing.T) {
	for places, before := range map[[2]int]int{{3, 1}: 10, {1, 2}: 30, {1, 3}: 40, {1, 4}: 0, {2, 2}: 20} {
		request, err := moveEdit(fourEntries(0), places[:])
		if err != nil || request.IDs[0] != 10*places[0] || request.Before != before {
			t.Errorf("moving %v gives %+v, %v", places, request, err)
		}
	}
	if _, err := moveEdit(fourEntries(0), []int{1, 5}); err == nil {
		t.Error("a track was moved beyond the end")
	}
}

func TestPlacesAreNotTakenFromTwoVersionsOfAQueue(t *testing.T) {
	if _, err := removeEdit(fourEntries(1), []int{1, 2}); !errors.Is(err, errQueueChanged) {
		t.Errorf("got %v", err)
	}
}
