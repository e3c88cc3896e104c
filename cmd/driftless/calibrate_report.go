package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"text/tabwriter"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/calibrate"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/timing/clock"
)

type calibrationReport struct {
	Speakers      []calibratedSpeaker `json:"speakers"`
	MicrophonePPM *float64            `json:"microphone_ppm"`
	Applied       bool                `json:"applied"`
}

// calibratedSpeaker is one row of the report. Its delays include the travel time of the speaker's distance.
type calibratedSpeaker struct {
	Name       string   `json:"name"`
	UDN        string   `json:"udn"`
	Heard      bool     `json:"heard"`
	OldDelayUS float64  `json:"old_delay_us"`
	NewDelayUS float64  `json:"new_delay_us"`
	SpreadUS   *float64 `json:"spread_us"`
	Problem    string   `json:"problem,omitempty"`
}

// conclude sets the delays, and shows them.
func (c *calibration) conclude(ctx context.Context, measured calibrate.Measurement) error {
	micros := func(d time.Duration) float64 { return math.Round(d.Seconds() * 1e6) }
	speakers := make([]calibrate.Speaker, len(c.members))
	for i, s := range c.members {
		arrival := measured.Arrivals[s.UDN]
		if why := leftOutOfProbe(s); why != nil {
			arrival.Err = why
		}
		delay := clock.Seconds(s.DelayUS/1e6 - s.DistanceM/api.SpeedOfSound)
		speakers[i] = calibrate.Speaker{ThirdParty: s.ThirdParty, Delay: delay, Arrival: arrival}
	}
	delays, enough := calibrate.Delays(speakers)

	var report calibrationReport
	for i, s := range speakers {
		row := calibratedSpeaker{
			Name: c.members[i].Name, UDN: c.members[i].UDN, Heard: s.Arrival.Err == nil,
			OldDelayUS: micros(s.Delay), NewDelayUS: micros(s.Delay),
		}
		if enough {
			row.NewDelayUS = micros(delays[i])
		}
		if row.Heard {
			row.SpreadUS = new(micros(s.Arrival.Spread))
			report.MicrophonePPM = &measured.MicrophonePPM
		} else {
			row.Problem = s.Arrival.Err.Error()
			warn(fmt.Sprintf("%s is left as it was: %s", row.Name, row.Problem))
		}
		report.Speakers = append(report.Speakers, row)
	}

	var err error
	switch {
	case !enough && c.recording != "":
		err = errors.New("fewer than two speakers were heard, so nothing was changed: the recording must hold all of a `driftless calibrate --play` with the same speakers")
	case !enough:
		err = errors.New("fewer than two speakers were heard, so nothing was changed: check the volume, and that --microphone is the right one")
	case !c.dryRun:
		if err := c.apply(ctx, report.Speakers); err != nil {
			return err
		}
		report.Applied = true
	}
	if c.asJSON {
		return errors.Join(err, printJSON(report))
	}
	return errors.Join(err, report.print())
}

func (c *calibration) apply(ctx context.Context, speakers []calibratedSpeaker) error {
	for _, s := range speakers {
		if !s.Heard {
			continue
		}
		// The measured delay includes the sound's travel time, so the distance must not count again.
		request := api.SetSpeaker{Speaker: s.UDN, DelayUS: &s.NewDelayUS, DistanceM: new(0.0)}
		if err := c.source.SetSpeaker(ctx, request); err != nil {
			return fmt.Errorf("setting %s's delay to %.3f ms: %w; `driftless status` shows those that were set", s.Name, s.NewDelayUS/1000, err)
		}
	}
	return nil
}

func (r calibrationReport) print() error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SPEAKER\tOLD DELAY\tNEW DELAY\tROUNDS WITHIN")
	for _, s := range r.Speakers {
		result := "unchanged\t-"
		if s.Heard {
			result = fmt.Sprintf("%.3f ms\t%.3f ms", s.NewDelayUS/1000, *s.SpreadUS/1000)
		}
		fmt.Fprintf(table, "%s\t%.3f ms\t%s\n", label.Clean(s.Name), s.OldDelayUS/1000, result)
	}
	if !r.Applied {
		fmt.Fprintln(table, "Nothing was changed.")
	}
	return table.Flush()
}
