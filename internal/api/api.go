// Package api has the requests and replies of a source's JSON API, and a client for it.
package api

import "time"

// DefaultListen is where a source listens unless told otherwise.
const DefaultListen = ":7480"

// TokenVariable names the environment variable that holds the token, for a source and for commands.
const TokenVariable = "DRIFTLESS_TOKEN"

// Everywhere is the group that every driftless speaker joins by itself.
const Everywhere = "Everywhere"

// Error is the reply to a request that was refused.
type Error struct {
	Status int `json:"-"` // of HTTP
	// Message is one line that names the cause and the way out.
	Message string `json:"error"`
	// Cause is set if that way out needs the command line. It is the message without it.
	Cause string `json:"cause,omitempty"`
}

func (e *Error) Error() string { return e.Message }

// Microseconds gives a duration in the unit of the fields that end in US.
func Microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

// KnownSeconds gives a length in seconds, to the millisecond, or nil for zero, which stands for unknown.
func KnownSeconds(d time.Duration) *float64 {
	if d <= 0 {
		return nil
	}
	return new(d.Round(time.Millisecond).Seconds())
}
