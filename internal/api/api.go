// Package api is the vocabulary of the source's JSON API, and a client for it.
package api

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
)

// DefaultListen is where a source listens unless told otherwise.
const DefaultListen = ":7480"

// TokenVariable names the environment variable that holds the token, for a source and for commands.
const TokenVariable = "DRIFTLESS_TOKEN"

// Everywhere is the group of all our own speakers.
const Everywhere = "Everywhere"

// Source is what the API offers.
type Source interface {
	Status() Status
	// Group describes one group by its UDN.
	Group(udn string) (Group, error)
	Play(ctx context.Context, request Play, from netip.Addr) (Playing, error)
	Control(ctx context.Context, request Control) error
	SetSpeaker(ctx context.Context, request SetSpeaker) error
	SetGroup(ctx context.Context, request SetGroup) error
	Volume(ctx context.Context, request SetVolume) (Volume, error)
	// Members describes the speakers that a Play's To names.
	Members(ctx context.Context, to string) ([]Speaker, error)
	Announce(ctx context.Context, request Announce, from netip.Addr) (Announcement, error)
	Announcement(id int, cancel bool) (Announcement, error)
	Identify(ctx context.Context, request Identify) (Announcement, error)
	SendCues(ctx context.Context, request SendCues) (CuesTaken, error)
	Queue(udn string, start, count int) (Queue, error)
	// Browse lists a container of the library, or what in it has the words of a search.
	Browse(id, search string, start, count int) (Listing, error)
	History() History
	// ServeSDP describes the feed of the speaker that the path's "name" gives.
	ServeSDP(http.ResponseWriter, *http.Request)
	// ServeStreamSDP describes the multicast stream of the group that the path's "udn" gives.
	ServeStreamSDP(http.ResponseWriter, *http.Request)
}

// Error is a refusal, in one line that names the cause and the way out.
type Error struct {
	Status  int    `json:"-"` // of HTTP
	Message string `json:"error"`
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an Error.
func Errorf(status int, format string, values ...any) error {
	return &Error{status, fmt.Sprintf(format, values...)}
}
