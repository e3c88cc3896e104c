package playout

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	cuesPerCall = 32
	maxCueCalls = 64 // under way to one speaker at once
	noCount     = -1
)

// cueHedging has enough calls to fill driver.CallTimeout. The speaker knows a repeat by its cues' numbers.
var cueHedging = hedging{delay: 30 * time.Millisecond, maxCalls: 16, untilSuccess: true}

// cueState is what is known of a speaker's cue outputs. The player's mu guards it.
type cueState struct {
	kinds          string
	reportedMissed int // the speaker's own count of missed cues; noCount before a connection's first event
	calls          int
}

func (p *player) CueKinds() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.cues.kinds
}

// onCueVariables takes the part of a Playout event that is about cues.
func (p *player) onCueVariables(variables upnp.Args) {
	countText, why, _ := strings.Cut(variables["MissedCues"], " ")
	newlyMissed := 0
	p.mu.Lock()
	if kinds, present := variables["CueOutputs"]; present {
		p.cues.kinds = label.Shorten(kinds)
	}
	if count, err := strconv.ParseUint(countText, 10, 30); err == nil {
		if p.cues.reportedMissed != noCount {
			newlyMissed = int(count) - p.cues.reportedMissed
		}
		p.cues.reportedMissed = int(count)
	}
	p.mu.Unlock()
	if newlyMissed > 0 {
		p.reportMissedCues(newlyMissed, label.Shorten(why))
	}
}

// reportMissedCues tells the log, the status, and whoever is playing to the speaker.
func (p *player) reportMissedCues(count int, why string) {
	p.mu.Lock()
	p.past.MissedCues += count
	p.mu.Unlock()
	p.driver.Log.Warn("a cue was missed", "name", p.speaker.Name(), "cause", why)
	p.speaker.Warn(why)
}

// SendCues hands the speaker those cues that are addressed to it and that it has an output for. It does not wait.
func (p *player) SendCues(timed []cue.Timed) {
	var lines []string
	kinds := p.CueKinds()
	for _, c := range timed {
		addressed := c.To == nil || slices.Contains(c.To, p.speaker.ID())
		if addressed && strings.Contains(kinds, c.Kind) {
			lines = append(lines, fmt.Sprint(p.driver.lastCueNumber.Add(1), " ", int64(c.When), " ", c.Text))
		}
	}
	for batch := range slices.Chunk(lines, cuesPerCall) {
		go p.deliverCues(batch)
	}
}

func (p *player) deliverCues(lines []string) {
	ctx, cancel := context.WithTimeout(p.driver.Context, driver.CallTimeout)
	defer cancel()
	arguments := append(p.driver.clockArguments(), "Cues", strings.Join(lines, "\n"))
	_, err := cueHedging.do(ctx, func() (upnp.Args, error) { return p.callCue(arguments) })
	if err != nil && p.driver.Context.Err() == nil {
		p.reportMissedCues(len(lines), fmt.Sprint("a cue did not reach it: ", err))
	}
}

// callCue has a timeout of its own, so that a call goes on after its twin has been answered. Cancelling
// it would close a TCP connection that the next cue can use.
func (p *player) callCue(arguments []string) (upnp.Args, error) {
	defer p.countCueCalls(-1)
	if p.countCueCalls(+1) > maxCueCalls {
		return nil, driver.ErrNoAnswer
	}
	ctx, cancel := context.WithTimeout(p.driver.Context, driver.CallTimeout)
	defer cancel()
	return p.Call(ctx, scpd.Playout, "Cue", arguments...)
}

func (p *player) countCueCalls(change int) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cues.calls += change
	return p.cues.calls
}
