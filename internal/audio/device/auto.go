package device

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/jfreymuth/pulse/proto"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Auto is the name of the output that chooses among the machine's cards each time that it is opened.
const Auto = "auto"

var errNoCard = fmt.Errorf("%w to play to: plug one in, or attach a screen to an HDMI port", ErrMissing)

// auto is an Output that plays to the best candidate that works.
type auto struct {
	candidates func() []candidate
	parse      func(name string) (Output, error)

	mu     sync.Mutex
	choice choice
	open   int // how many of its cards are open
}

// choice is the result of trying the candidates in turn.
type choice struct {
	candidate
	output Output // nil if none worked
	// unusable names the candidates that opened, and then took no format. A check does not find that out.
	unusable []string
}

// NewAuto returns the output that Auto names. It passes over an output for which inUse is true, as that is another
// speaker's even while it is idle.
func NewAuto(local clock.Local, inUse func(name string) bool) (Output, error) {
	if _, err := newALSA("default"); err != nil {
		return nil, err
	}
	return &auto{
		candidates: func() []candidate {
			alsa := readDefault()
			return rankOutputs(alsa, soundServerOutput(alsa.route), Cards())
		},
		parse: func(name string) (Output, error) {
			if inUse(name) {
				return nil, fmt.Errorf("%s belongs to another speaker: plug in a card for this one", name)
			}
			return Parse(name, local)
		},
	}, nil
}

// soundServerOutput returns the output that reaches this user's PulseAudio or PipeWire server, or "" if there is no
// server with a card. A server that is slow to answer still has its card.
func soundServerOutput(alsaDefault route) string {
	const dummySink = "auto_null" // which a server makes when it has no card
	sink, err := pulse{}.askForSink()
	switch {
	case errors.Is(err, errNoPulse) && alsaDefault.last() == "pipewire" && pipeWireListens():
		return "alsa:default" // PipeWire may run without PulseAudio's protocol
	case errors.Is(err, errNoPulse), errors.Is(err, proto.ErrAccessDenied), errors.Is(err, proto.ErrNoSuchEntity):
		return ""
	case err == nil && sink.SinkName == dummySink:
		return ""
	}
	return "pulse"
}

func pipeWireListens() bool {
	conn, err := net.DialTimeout("unix", runtimeDir(os.Getenv)+"/pipewire-0", pulseTimeout)
	if err == nil {
		conn.Close()
	}
	return err == nil
}

func (a *auto) String() string { return Auto }

func (a *auto) Open(want audio.Format) (Card, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	var card Card
	var unusable []string
	err := a.choose(func(output Output) (err error) {
		card, err = output.Open(want)
		if err != nil && !errors.Is(err, ErrBusy) && Check(output) == nil {
			unusable = append(unusable, output.String())
		}
		return err
	})
	a.choice.unusable = unusable
	if err != nil {
		return nil, err
	}
	a.open++
	return autoCard{card, sync.OnceFunc(a.cardClosed)}, nil
}

func (a *auto) cardClosed() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.open--
}

func (a *auto) check() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.open > 0 {
		return nil // its own card would seem busy
	}
	return a.choose(Check)
}

// choose records the first candidate for which try succeeds. If there is none, it returns the best one's error.
func (a *auto) choose(try func(Output) error) error {
	a.choice = choice{}
	var failures []error
	for _, c := range a.candidates() {
		output, err := a.parse(c.name)
		if err == nil {
			err = try(output)
		}
		if err == nil {
			c.reason += describeFailures(failures)
			a.choice = choice{candidate: c, output: output}
			return nil
		}
		failures = append(failures, err)
	}
	if len(failures) == 0 {
		return errNoCard
	}
	return failures[0]
}

// describeFailures lists what is wrong with the candidates that were passed over, without the advice that follows
// the colon in each error.
func describeFailures(failures []error) (text string) {
	for _, err := range failures {
		problem, _, _ := strings.Cut(err.Error(), ": ")
		text += ", and " + problem
	}
	return text
}

func (a *auto) latestChoice() choice {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.choice
}

func (a *auto) inspect() Status {
	chosen := a.latestChoice()
	if chosen.output == nil {
		return Status{}
	}
	status := Inspect(chosen.output)
	status.Reason = chosen.reason
	return status
}

// hasBetter holds the lock throughout, as a card that it tries would seem busy to an Open at the same time.
func (a *auto) hasBetter() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.open == 0 {
		return false
	}
	return slices.ContainsFunc(a.candidates(), func(c candidate) bool {
		if c.rank >= a.choice.rank || slices.Contains(a.choice.unusable, c.name) {
			return false
		}
		output, err := a.parse(c.name)
		return err == nil && Check(output) == nil
	})
}

// Better reports whether an output is auto, has a card open, and would now choose one of a better kind. To move to
// that, close the card and open the output again.
func Better(output Output) bool {
	a, ok := output.(*auto)
	return ok && a.hasBetter()
}

// autoCard is a card that tells auto when it has been closed.
type autoCard struct {
	Card
	closed func()
}

func (c autoCard) Close() error {
	defer c.closed()
	return c.Card.Close()
}
