package api

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// Announce asks for tracks to be played over the music. To is as in Play.
type Announce struct {
	To     string  `json:"to"`
	Tracks []Track `json:"tracks"`
	// Probe plays each track on one of Speakers, in place of To. They start together, in silence, with
	// the speakers' roles, delays and gains ignored.
	Probe    bool     `json:"probe,omitempty"`
	Speakers []string `json:"speakers,omitempty"`
}

// Announcement is how an Announce is going.
type Announcement struct {
	ID       int      `json:"id"`
	State    string   `json:"state"`
	Failure  string   `json:"failure,omitempty"`
	Problems []string `json:"problems,omitempty"`
}

// The states of an announcement.
const (
	AnnouncementQueued   = "queued"
	AnnouncementPlaying  = "playing"
	AnnouncementFinished = "finished"
	AnnouncementFailed   = "failed"
)

// Over reports whether nothing more will happen.
func (a Announcement) Over() bool {
	return a.State == AnnouncementFinished || a.State == AnnouncementFailed
}

// Members describes the speakers that a Play's To names.
func (c *Client) Members(ctx context.Context, to string) (speakers []Speaker, err error) {
	err = c.call(ctx, http.MethodGet, "speakers?to="+url.QueryEscape(to), nil, &speakers)
	return speakers, err
}

// Announce returns when the announcement has been heard, and stops it if ctx ends first. It calls
// started, if that is set, shortly before the sound.
func (c *Client) Announce(ctx context.Context, request Announce, started func(), problem func(string)) error {
	var a Announcement
	if err := c.call(ctx, http.MethodPost, "announcements", request, &a); err != nil {
		return err
	}
	route := "announcements/" + strconv.Itoa(a.ID)
	for !a.Over() {
		reported := len(a.Problems)
		wake.After(ctx, 50*time.Millisecond)
		err := c.call(ctx, http.MethodGet, route, nil, &a)
		if ctx.Err() != nil {
			stopCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
			_ = c.call(stopCtx, http.MethodDelete, route, nil, &a) // if this fails, the announcement ends by itself
			cancel()
			return ctx.Err()
		}
		if err != nil {
			return err
		}
		for _, text := range a.Problems[min(reported, len(a.Problems)):] {
			problem(text)
		}
		if started != nil && (a.State == AnnouncementPlaying || a.State == AnnouncementFinished) {
			started()
			started = nil
		}
	}
	if a.State == AnnouncementFailed {
		return errors.New(a.Failure)
	}
	return nil
}
