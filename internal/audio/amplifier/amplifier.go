// Package amplifier switches an amplifier on and off. It wraps an output, and runs the owner's shell
// commands when that starts and stops playing.
package amplifier

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/daemon/wake"
)

// commandTimeout is how long a command may run before it is killed.
const commandTimeout = 10 * time.Second

// Settings has the commands. They must come from the owner, never from the network. An empty command
// is not run.
type Settings struct {
	OnStart, OnStop string
	// StopAfter is how long the output must have been closed before OnStop is run.
	StopAfter time.Duration
}

// Output is an output with an amplifier behind it.
type Output struct {
	device.Output
	stopAfter   time.Duration
	log         *slog.Logger
	shell       shellFunc
	start, stop command // only controlLoop touches these

	changed chan struct{} // wakes controlLoop
	closing chan struct{} // closed by Close
	done    chan struct{} // closed when controlLoop has returned

	mu         sync.Mutex
	openCards  int
	justOpened bool      // a card has been opened since controlLoop last looked
	idleSince  time.Time // when a card was last closed
}

type shellFunc func(ctx context.Context, command string) error

// command is one of the two shell commands.
type command struct {
	flag    string // that sets it, for the log
	text    string
	failing bool // it failed when it was last run
}

// Wrap puts an amplifier behind an output. The commands run on a goroutine of their own, so the sound
// never waits for them.
func Wrap(output device.Output, settings Settings, log *slog.Logger) *Output {
	return newOutput(output, settings, log, runInShell)
}

func newOutput(output device.Output, settings Settings, log *slog.Logger, shell shellFunc) *Output {
	o := &Output{
		Output:    output,
		stopAfter: settings.StopAfter,
		log:       log,
		shell:     shell,
		start:     command{flag: "--on-start", text: settings.OnStart},
		stop:      command{flag: "--on-stop", text: settings.OnStop},
		changed:   make(chan struct{}, 1),
		closing:   make(chan struct{}),
		done:      make(chan struct{}),
	}
	go o.controlLoop()
	return o
}

// Unwrap returns the wrapped output, so that device.Check can try it without switching the amplifier on.
func (o *Output) Unwrap() device.Output { return o.Output }

// Open opens a card. If that works, the amplifier is switched on in the background.
func (o *Output) Open(want audio.Format) (device.Card, error) {
	card, err := o.Output.Open(want)
	if err != nil {
		return nil, err
	}
	o.cardOpened()
	return watchedCard{card, sync.OnceFunc(o.cardClosed)}, nil
}

// Close switches the amplifier off if it is on, and waits for that command.
func (o *Output) Close() {
	close(o.closing)
	<-o.done
}

func (o *Output) cardOpened() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.openCards++
	o.justOpened = true
	wake.Up(o.changed)
}

func (o *Output) cardClosed() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.openCards--
	o.idleSince = time.Now()
	wake.Up(o.changed)
}

// controlLoop runs the commands until Close. It acts on the present state and keeps no queue of events,
// so a slow command builds up no backlog.
func (o *Output) controlLoop() {
	defer close(o.done)
	on := false
	for {
		o.mu.Lock()
		justOpened := o.justOpened
		o.justOpened = false
		idle := o.openCards == 0
		untilStop := o.stopAfter - time.Since(o.idleSince)
		o.mu.Unlock()

		var stopDue <-chan time.Time
		switch {
		case justOpened && (!on || o.start.failing):
			on = true // even if the command fails, as it may have switched the amplifier on first
			o.run(&o.start)
			continue
		case on && idle && untilStop <= 0:
			on = false
			o.run(&o.stop)
			continue
		case on && idle:
			stopDue = time.After(untilStop)
		}
		select {
		case <-o.changed:
		case <-stopDue:
		case <-o.closing:
			if on {
				o.run(&o.stop)
			}
			return
		}
	}
}

// run runs a command and waits for it. Of several failures in a row, it logs only the first.
func (o *Output) run(c *command) {
	if c.text == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), commandTimeout)
	defer cancel()
	err := o.shell(ctx, c.text)
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("it was ended after %v", commandTimeout)
	}
	if err != nil && !c.failing {
		o.log.Warn("the "+c.flag+" command failed: try it in a shell, as the speaker's user", "error", err)
	}
	c.failing = err != nil
}

// watchedCard is a card that says when it has been closed.
type watchedCard struct {
	device.Card
	closed func()
}

func (c watchedCard) Close() error {
	defer c.closed()
	return c.Card.Close()
}
