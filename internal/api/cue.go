package api

import (
	"context"
	"net/http"
)

// Cue is a message for speakers to pass on: "midi" and bytes in hex, or "osc", an address and its arguments.
type Cue struct {
	AtS     float64 `json:"at_s"`         // in its track or sequence
	To      string  `json:"to,omitempty"` // some of the speakers, as in Play; empty is all that have an output for it
	Message string  `json:"message"`
}

// SendCues asks for a sequence of cues, which starts at once unless it says otherwise. To is as in Play.
type SendCues struct {
	To   string `json:"to"`
	Cues []Cue  `json:"cues"`
	At   string `json:"at,omitempty"` // on the site's clock (RFC 3339)
	// InTrack adds them to the track that is playing or paused.
	InTrack bool `json:"in_track,omitempty"`
}

// CuesTaken is the answer to SendCues.
type CuesTaken struct {
	Warnings []string `json:"warnings,omitempty"`
}

// SendCues returns once the source has taken them.
func (c *Client) SendCues(ctx context.Context, request SendCues) (taken CuesTaken, err error) {
	err = c.call(ctx, http.MethodPost, "cues", request, &taken)
	return taken, err
}
