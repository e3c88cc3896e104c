package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/text/label"
)

func statusCommand(o *options) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "status",
		Short: "Show the speakers and groups",
		Long: `Show the speakers and groups.
Drift is how fast a sound card runs. Error is how late its feed is by the source's own estimate,
give or take that estimate's uncertainty.`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			return o.withSource(c, false, func(ctx context.Context, source *api.Client) error {
				status, err := source.Status(ctx)
				if err != nil {
					return err
				}
				if !asJSON {
					return printStatus(status)
				}
				encoder := json.NewEncoder(os.Stdout)
				encoder.SetIndent("", "  ")
				return encoder.Encode(status)
			})
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON, for other programs")
	return c
}

func printStatus(status api.Status) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	row := func(cells ...string) {
		for i := range cells {
			cells[i] = cmp.Or(label.Clean(cells[i]), "-")
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	if len(status.Speakers) == 0 {
		row("No speaker has been found. Start `driftless speaker` on this network.")
	} else {
		row("SPEAKER", "ADDRESS", "ROLE", "DRIFT", "ERROR", "DELAY", "VOLUME", "STATE")
	}
	for _, s := range status.Speakers {
		var drift, miss, delay string
		if s.DriftPPM != nil {
			drift = fmt.Sprintf("%+.1f ppm", *s.DriftPPM)
		}
		if s.Faulty {
			drift += " (faulty)"
		}
		if s.ErrorUS != nil && s.UncertaintyUS != nil {
			miss = fmt.Sprintf("%+.1f ±%.1f µs", *s.ErrorUS, *s.UncertaintyUS)
			if *s.UncertaintyUS > 500 {
				miss = fmt.Sprintf("%+.1f ±%.1f ms", *s.ErrorUS/1000, *s.UncertaintyUS/1000)
			}
		} else if s.Unmeasured {
			miss = "unmeasured"
		}
		if s.DelayUS != 0 {
			delay = time.Duration(s.DelayUS * float64(time.Microsecond)).String()
		}
		if s.DistanceM != 0 {
			delay = strings.TrimSpace(fmt.Sprintf("%s at %.2f m", delay, s.DistanceM))
		}
		role := s.Role
		if s.GainDB != 0 {
			role += fmt.Sprintf(" %+g dB", s.GainDB)
		}
		row(s.Name, s.Address, role, drift, miss, delay, speakerVolume(s), speakerState(s))
	}
	fmt.Fprintln(table)
	row("GROUP", "SPEAKERS", "VOLUME", "STATE")
	for _, g := range status.Groups {
		state := describeState(g)
		switch {
		case state != "stopped":
			state += " " + describeTrack(g)
			if in := g.Input; in != nil {
				state += fmt.Sprintf(", live at %+.0f ppm with a latency of %.0f ms", in.DriftPPM, in.LatencyMS)
			}
		case g.Failure != "":
			state += ": " + g.Failure
		case !g.Saved && len(g.Problems) > 0: // which is why it is still listed
			state += ": " + g.Problems[len(g.Problems)-1]
		}
		if g.Stream != "" {
			state += ", by multicast to " + g.Stream
		}
		if g.OffsetMS != 0 {
			state += fmt.Sprintf(" (offset %+g ms)", g.OffsetMS)
		}
		row(g.Name, listSpeakers(g.Speakers), describeVolume(g.Volume), state)
	}
	if status.Library != nil {
		fmt.Fprintln(table)
		row(describeLibrary(*status.Library))
	}
	if c := status.Clock; c != nil {
		fmt.Fprintln(table)
		row("CLOCK", "STATE")
		for _, outside := range c.Clocks {
			if outside.Name == c.Following {
				row(outside.Name, fmt.Sprintf("followed, within %+.1f ±%.1f µs", *c.ErrorUS, *c.UncertaintyUS))
			} else {
				row(outside.Name, cmp.Or(outside.Problem, "standing by"))
			}
		}
		if c.State == api.Holdover {
			row(fmt.Sprintf("The last rate is held, and the time may be off by %.0f µs.", *c.UncertaintyUS))
		}
	}
	return table.Flush()
}

func describeLibrary(l api.Library) string {
	text := fmt.Sprintf("The library has %d tracks in %d albums.", l.Tracks, l.Albums)
	if l.Scanning {
		text += fmt.Sprintf(" It is scanning, and has seen %d files.", l.Seen)
	}
	if l.Unreadable > 0 {
		text += fmt.Sprintf(" %d files or folders could not be read.", l.Unreadable)
	}
	if l.Missing != nil {
		text += " Gone or empty: " + strings.Join(l.Missing, ", ") + "."
	}
	return text
}

func speakerVolume(s api.Speaker) string {
	switch {
	case !s.Online, s.ThirdParty && s.Group == "": // its volume is not asked for while it is idle
		return ""
	case s.MaxVolume < mix.MaxVolume:
		return fmt.Sprintf("%s (at most %d)", describeVolume(s.Volume), s.MaxVolume)
	}
	return describeVolume(s.Volume)
}

func speakerState(s api.Speaker) string {
	switch {
	case !s.Online:
		return "offline"
	case s.Problem != "":
		return s.Problem
	case s.Group == "" && s.ThirdParty:
		return "another maker's, played to only when named"
	case s.ThirdParty:
		return fmt.Sprintf("in %s, as %s", s.Group, s.Format)
	case s.MissedCues > 0:
		missed := s.MissedCues
		s.MissedCues = 0
		return fmt.Sprintf("%s; %d cues were late or not sent", speakerState(s), missed)
	case s.Group == "" && s.Solo:
		return "playing by itself"
	case s.Group == "":
		return "idle"
	case s.Fallback != "":
		return fmt.Sprintf("in %s; %s", s.Group, s.Fallback)
	case s.FilledMS > 0 || s.Underruns > 0:
		return fmt.Sprintf("in %s (%.0f ms lost, %d underruns)", s.Group, s.FilledMS, s.Underruns)
	}
	return "in " + s.Group
}

// listSpeakers counts a crowd, whose names would widen the table past any screen.
func listSpeakers(names []string) string {
	const most = 12
	if len(names) > most {
		return fmt.Sprint(len(names), " speakers")
	}
	return strings.Join(names, ", ")
}
