package controlpoint

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	cuesInCall = 32
	// TCP takes 200 ms to mend a loss, so a call that is overdue is made again beside it, ever more slowly.
	repeatCuesAfter = 30 * time.Millisecond
	cuePatience     = 3 * time.Second
	maxCueCalls     = 64 // to one speaker at once
)

// cueing is what is known of a speaker's cues. The speaker's mu guards it.
type cueing struct {
	outputs  string
	reported int // the speaker's own count of those missed; negative before its first event
	missed   int
	calls    int
}

func (sp *speaker) cueOutputs() string {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return sp.cueing.outputs
}

func (sp *speaker) cueEvent(vars upnp.Args) {
	count, why, _ := strings.Cut(vars["MissedCues"], " ")
	total, err := strconv.ParseUint(count, 10, 30)
	var more int
	sp.mu.Lock()
	if outputs, present := vars["CueOutputs"]; present {
		sp.cueing.outputs = label.Shorten(outputs)
	}
	if err == nil {
		if sp.cueing.reported >= 0 {
			more = int(total) - sp.cueing.reported
		}
		sp.cueing.reported = int(total)
	}
	sp.mu.Unlock()
	if more > 0 {
		sp.missCues(more, label.Shorten(why))
	}
}

// missCues tells the log, the status, and whoever is playing to the speaker.
func (sp *speaker) missCues(count int, why string) {
	sp.mu.Lock()
	sp.cueing.missed += count
	sp.mu.Unlock()
	s := sp.source
	s.host.Log.Warn("a cue was missed", "name", sp.Name(), "cause", why)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.groups {
		if slices.Contains(g.speakers, sp) && g.active() {
			g.Warn(sp.Name() + ": " + why)
		}
	}
}

// SendCues hands the speaker those of the cues that are for it.
func (sp *speaker) SendCues(cues []cue.Timed) {
	var lines []string
	outputs := sp.cueOutputs()
	for _, c := range cues {
		if strings.Contains(outputs, c.Kind) && (c.To == nil || slices.Contains(c.To, sp.udn)) {
			lines = append(lines, fmt.Sprint(sp.source.cueNumber.Add(1), " ", int64(c.When), " ", c.Text))
		}
	}
	for part := range slices.Chunk(lines, cuesInCall) {
		go func() {
			if err := sp.deliverCues(strings.Join(part, "\n")); err != nil && sp.source.life.Err() == nil {
				sp.missCues(len(part), fmt.Sprint("a cue did not reach it: ", err))
			}
		}()
	}
}

// deliverCues calls until one call is answered. The speaker knows a repeat by its numbers.
func (sp *speaker) deliverCues(lines string) error {
	ctx, cancel := context.WithTimeout(sp.source.life, cuePatience)
	defer cancel()
	answers, last := make(chan error), errNoAnswer
	for pause, again := repeatCuesAfter, time.After(0); ; {
		select {
		case <-again:
			go sp.callCue(ctx, lines, answers)
			again, pause = time.After(pause), pause*5/4
		case last = <-answers:
			if last == nil {
				return nil
			}
		case <-ctx.Done():
			return last
		}
	}
}

func (sp *speaker) callCue(ctx context.Context, lines string, answers chan<- error) {
	count := func(n int) int {
		sp.mu.Lock()
		defer sp.mu.Unlock()
		sp.cueing.calls += n
		return sp.cueing.calls
	}
	defer count(-1)
	if count(+1) > maxCueCalls {
		return
	}
	// It is seen through even once another has been answered, so that its connection stays warm.
	patient, cancel := context.WithTimeout(sp.source.life, cuePatience)
	defer cancel()
	_, err := sp.call(patient, scpd.Playout, "Cue", append(sp.source.clockArguments(), "Cues", lines)...)
	select {
	case answers <- err:
	case <-ctx.Done():
	}
}
