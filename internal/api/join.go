package api

import (
	"context"
	"net/http"
)

// Join adds speakers to what plays on To, which is a room, a group or a zone. An empty To is whatever plays.
type Join struct {
	Speakers []string `json:"speakers"`
	To       string   `json:"to"`
}

// Leave takes speakers out of what they play.
type Leave struct {
	Speakers []string `json:"speakers"`
}

// Move has what plays on From go on with the speakers of To, and no others.
type Move struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// Joined is the reply to a Join or a Move.
type Joined struct {
	Warnings []string `json:"warnings,omitempty"`
}

// Join adds speakers to a zone.
func (c *Client) Join(ctx context.Context, request Join) (joined Joined, err error) {
	err = c.call(ctx, http.MethodPost, "join", request, &joined)
	return joined, err
}

// Leave takes speakers out of their zones.
func (c *Client) Leave(ctx context.Context, request Leave) error {
	return c.call(ctx, http.MethodPost, "leave", request, &struct{}{})
}

// Move gives a zone other speakers.
func (c *Client) Move(ctx context.Context, request Move) (joined Joined, err error) {
	err = c.call(ctx, http.MethodPost, "move", request, &joined)
	return joined, err
}
