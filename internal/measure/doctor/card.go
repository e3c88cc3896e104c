package doctor

import (
	"cmp"
	"errors"
	"strings"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
)

const defaultOutput = "alsa:default"

// cardState is how this host's output fared.
type cardState struct {
	output string
	needed bool // it was named, or a speaker that runs here plays to it
	busy   bool
	// notOursToTry is true if the speaker runs as another user, and this one was kept out.
	notOursToTry bool
	err          error
}

func examineCard(named string) cardState {
	c := cardState{output: cmp.Or(named, defaultOutput), needed: named != ""}
	var otherUser bool
	for _, d := range runningDaemons() {
		if d.command == "speaker" && !c.needed {
			c.output, c.needed, otherUser = cmp.Or(d.flag("output"), defaultOutput), true, d.otherUser
		}
	}
	if !c.isCard() {
		return c // to open a file would empty it
	}
	isALSA := strings.HasPrefix(c.output, "alsa")
	output, err := device.Parse(c.output, clock.Local{})
	if c.err = err; err == nil {
		c.err = device.Check(output)
		c.busy = errors.Is(c.err, device.ErrBusy)
	}
	// A sound server belongs to one user.
	c.notOursToTry = otherUser && c.err != nil && (!isALSA || strings.Contains(c.err.Error(), "this user may not"))
	return c
}

func (c cardState) isCard() bool { return c.output != "null" && !strings.HasPrefix(c.output, "file:") }
