package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/queue"
)

// editMaker turns the places that a command was given into a request, with the help of the queue's ids.
type editMaker func(ids *entryIDs, places []int) (api.EditQueue, error)

// queueEditCommand completes a command whose arguments, if any, are places in the queue.
func queueEditCommand(o *options, makeEdit editMaker, c *cobra.Command) *cobra.Command {
	var to string
	c.ValidArgsFunction = cobra.NoFileCompletions
	c.RunE = func(c *cobra.Command, args []string) error {
		places, err := parsePlaces(args)
		if err != nil {
			return err
		}
		return o.withSource(c, failWithoutSource, func(ctx context.Context, source *api.Client) error {
			ids := &entryIDs{to: to, fetch: func(to string, start int) (api.Queue, error) {
				return source.Queue(ctx, to, start, 1)
			}}
			request, err := makeEdit(ids, places)
			if err != nil {
				return err
			}
			request.To = ids.to
			playing, err := source.EditQueue(ctx, request)
			warnOfEach(playing.Warnings)
			return err
		})
	}
	addTo(c, &to)
	return c
}

func parsePlaces(args []string) ([]int, error) {
	places := make([]int, len(args))
	for i, arg := range args {
		place, err := strconv.Atoi(arg)
		if err != nil || place < 1 || place > queue.MaxTracks {
			return nil, fmt.Errorf("%q is not a place in the queue: `driftless queue` numbers them from 1", arg)
		}
		places[i] = place
	}
	return places, nil
}

func plainEdit(command api.QueueCommand) editMaker {
	return func(*entryIDs, []int) (api.EditQueue, error) { return api.EditQueue{Command: command}, nil }
}

func removeEdit(ids *entryIDs, places []int) (api.EditQueue, error) {
	found, err := ids.at(places...)
	return api.EditQueue{Command: api.QueueRemove, IDs: found}, err
}

func moveEdit(ids *entryIDs, places []int) (api.EditQueue, error) {
	from, to := places[0], places[1]
	found, err := ids.at(from, to)
	if err != nil {
		return api.EditQueue{}, err
	}
	request := api.EditQueue{Command: api.QueueMove, IDs: found[:1]}
	switch {
	case to <= from:
		request.Before = found[1]
	case to < ids.total: // the tracks between move up, so it goes after the one that is there now
		following, err := ids.at(to + 1)
		if err != nil {
			return api.EditQueue{}, err
		}
		request.Before = following[0]
	}
	return request, nil
}

// entryIDs looks up the ids of places, all in one version of one queue.
type entryIDs struct {
	fetch   func(to string, start int) (api.Queue, error)
	to      string // once a place has been looked up, it is the queue's zone
	version int
	total   int
}

func (e *entryIDs) at(places ...int) ([]int, error) {
	ids := make([]int, len(places))
	for i, place := range places {
		part, err := e.fetch(e.to, place-1)
		switch {
		case err != nil:
			return nil, err
		case e.version != 0 && part.Version != e.version:
			return nil, errQueueChanged
		case len(part.Tracks) == 0:
			return nil, fmt.Errorf("there is no track %d: the queue has %d", place, part.Total)
		}
		e.to = part.Zone
		e.version = part.Version
		e.total = part.Total
		ids[i] = part.Tracks[0].ID
	}
	return ids, nil
}

func warnOfEach(warnings []string) {
	for _, text := range warnings {
		warn(text)
	}
}
