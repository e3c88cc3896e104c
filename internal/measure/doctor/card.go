package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
)

// cardState is the result of trying to open this host's audio output.
type cardState struct {
	output string // in the form of --output
	needed bool   // the user named the output, or a speaker on this host plays to it
	busy   bool   // another process has the card open
	// otherUserOnly is true if the speaker runs as another user, and the doctor's user has no access to the output.
	otherUserOnly bool
	status        device.Status
	err           error // why the output could not be opened
}

// examineCard tries to open the named output. With no name, it tries the output of a speaker that runs on this host,
// or else device.Auto.
func examineCard(named string, speakers []*speaker) cardState {
	c := cardState{output: cmp.Or(named, device.Auto), needed: named != ""}
	var otherUser bool
	for _, d := range runningDaemons() {
		if d.command == "speaker" && !c.needed {
			c.output = cmp.Or(d.flag("output"), device.Auto)
			c.needed = true
			otherUser = d.otherUser
		}
	}
	var reported bool
	// What auto finds depends on the user, and on what has been chosen since, so the speaker's own word comes first.
	for _, s := range speakers {
		if output := s.output(); s.isLocal() && named == "" && output != nil && !output.Fixed && output.Name != "" {
			c.output = output.Name
			c.needed = true
			reported = true
		}
	}
	// That word came over the network, and an ALSA device's name can write files and run commands.
	if reported && !device.IsKnown(c.output) {
		c.err = fmt.Errorf("%w %q: plug it in, or choose another", device.ErrMissing, c.output)
		return c
	}
	if !c.isCard() {
		return c // opening a file output would truncate the file
	}
	output, err := device.Parse(c.output, clock.Local{})
	if err == nil {
		err = device.Check(output)
		c.busy = errors.Is(err, device.ErrBusy)
		c.status = device.Inspect(output)
	}
	c.err = err
	// A sound server belongs to one user, so any failure to reach it counts as a denial of access.
	isServer := strings.HasPrefix(c.output, "pulse")
	denied := err != nil && (isServer || strings.Contains(err.Error(), "this user may not"))
	c.otherUserOnly = otherUser && denied
	return c
}

// isCard reports whether the output needs sound hardware, as all but "null" and files do.
func (c cardState) isCard() bool { return c.output != "null" && !strings.HasPrefix(c.output, "file:") }
