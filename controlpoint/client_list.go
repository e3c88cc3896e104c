package controlpoint

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Speaker is the state of one speaker.
type Speaker struct {
	Name   string
	ID     string // lasts through renames, and can be used wherever a name can
	Online bool
	Group  string // the name of the group that plays to it now, if any
	Volume Volume
}

// State is what a group is doing.
type State string

// The states of a group.
const (
	Stopped  State = "stopped"
	Starting State = "starting" // from a command until its sound is heard
	Playing  State = "playing"
	Paused   State = "paused"
)

// Group is the state of a saved group, or of a list of speakers that is being played to.
type Group struct {
	Name     string
	Speakers []string // their names
	State    State
	// WaitingFor names the speakers that keep it from being heard, with commas between.
	WaitingFor string
	Volume     Volume
	Title      string // of the track, or of a station's song
	Station    string // the name of the radio station that it plays, if any
	Position   time.Duration
	Duration   time.Duration // zero when not known
	// Problems are the latest things that went wrong with what it plays.
	Problems []string
}

// Speakers lists the speakers that the source knows, the offline ones too.
func (c *Client) Speakers(ctx context.Context) ([]Speaker, error) {
	status, err := c.source.Status(ctx)
	var speakers []Speaker
	for _, s := range status.Speakers {
		speakers = append(speakers, Speaker{
			Name: s.Name, ID: s.UDN, Online: s.Online, Group: s.Group, Volume: Volume(s.Volume),
		})
	}
	return speakers, err
}

// Groups lists the groups, Everywhere first.
func (c *Client) Groups(ctx context.Context) ([]Group, error) {
	status, err := c.source.Status(ctx)
	var groups []Group
	for _, g := range status.Groups {
		group := Group{
			Name:       g.Name,
			Speakers:   g.Speakers,
			State:      State(g.State),
			WaitingFor: g.WaitingFor,
			Volume:     Volume(g.Volume),
			Title:      g.Title,
			Station:    g.Station,
			Position:   clock.Seconds(g.PositionS),
			Problems:   g.Problems,
		}
		if g.DurationS != nil {
			group.Duration = clock.Seconds(*g.DurationS)
		}
		groups = append(groups, group)
	}
	return groups, err
}
