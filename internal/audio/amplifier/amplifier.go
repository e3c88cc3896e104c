// Package amplifier runs the owner's commands when an output starts and stops playing.
package amplifier

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
)

// timeLimit is how long a command may run.
const timeLimit = 10 * time.Second

// Settings come from the command line alone. An empty command is not run.
type Settings struct {
	OnStart, OnStop string
	// StopAfter is how long no card must have been open before OnStop is run.
	StopAfter time.Duration
}

// Output is an output with an amplifier behind it.
type Output struct {
	device.Output
	settings Settings
	log      *slog.Logger
	shell    func(ctx context.Context, command string) error
	failing  map[string]bool // by flag

	changed       chan struct{}
	closing, done chan struct{}

	mu        sync.Mutex
	open      int       // cards
	opened    bool      // since follow last looked
	idleSince time.Time // when the last card was closed
}

// Wrap wraps an output. The commands run on a goroutine of their own, so the sound never waits.
func Wrap(output device.Output, settings Settings, log *slog.Logger) *Output {
	return newOutput(output, settings, log, runInShell)
}

func newOutput(output device.Output, settings Settings, log *slog.Logger, shell func(context.Context, string) error) *Output {
	o := &Output{
		Output: output, settings: settings, log: log, shell: shell, failing: map[string]bool{},
		changed: make(chan struct{}, 1), closing: make(chan struct{}), done: make(chan struct{}),
	}
	go o.follow()
	return o
}

// Unwrap gives the output itself, which card.Check can try without the amplifier.
func (o *Output) Unwrap() device.Output { return o.Output }

// Open has the amplifier switched on, if the card opens.
func (o *Output) Open(want audio.Format) (device.Card, error) {
	c, err := o.Output.Open(want)
	if err != nil {
		return nil, err
	}
	o.change(func() { o.open, o.opened = o.open+1, true })
	return watchedCard{c, sync.OnceFunc(func() {
		o.change(func() { o.open, o.idleSince = o.open-1, time.Now() })
	})}, nil
}

// Close switches the amplifier off if it is on, and waits for that.
func (o *Output) Close() {
	close(o.closing)
	<-o.done
}

func (o *Output) change(apply func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	apply()
	select {
	case o.changed <- struct{}{}:
	default:
	}
}

// follow goes by the present state and keeps no queue, so a slow command builds up no backlog.
func (o *Output) follow() {
	defer close(o.done)
	for on := false; ; {
		o.mu.Lock()
		opened, idle, left := o.opened, o.open == 0, o.settings.StopAfter-time.Since(o.idleSince)
		o.opened = false
		o.mu.Unlock()

		var due <-chan time.Time
		switch {
		case opened && (!on || o.failing["--on-start"]):
			on = true // even if the command fails, as it may have got that far
			o.run("--on-start", o.settings.OnStart)
			continue
		case on && idle && left <= 0:
			on = false
			o.run("--on-stop", o.settings.OnStop)
			continue
		case on && idle:
			due = time.After(left)
		}
		select {
		case <-o.changed:
		case <-due:
		case <-o.closing:
			if on {
				o.run("--on-stop", o.settings.OnStop)
			}
			return
		}
	}
}

// run logs a failure only if the command worked the time before.
func (o *Output) run(flag, command string) {
	if command == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), timeLimit)
	defer cancel()
	err := o.shell(ctx, command)
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("it was ended after %v", timeLimit)
	}
	if err != nil && !o.failing[flag] {
		o.log.Warn("the "+flag+" command failed: try it in a shell, as the speaker's user", "error", err)
	}
	o.failing[flag] = err != nil
}

type watchedCard struct {
	device.Card
	closed func()
}

func (c watchedCard) Close() error {
	defer c.closed()
	return c.Card.Close()
}
