// Package amplifier switches an amplifier on and off. It runs the owner's shell commands when a speaker
// starts and stops playing.
package amplifier

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// commandTimeout is how long a command may run before it is killed.
const commandTimeout = 10 * time.Second

// Settings has the commands. They must come from the owner, never from the network. An empty command
// is not run.
type Settings struct {
	OnStart, OnStop string
	// StopAfter is how long nothing must have played before OnStop is run.
	StopAfter time.Duration
}

// Switch is an amplifier's power switch.
type Switch struct {
	stopAfter   time.Duration
	log         *slog.Logger
	shell       shellFunc
	start, stop command // only controlLoop touches these

	changed chan struct{} // wakes controlLoop
	closing chan struct{} // closed by Close
	done    chan struct{} // closed when controlLoop has returned

	mu          sync.Mutex
	playing     bool
	justStarted bool      // playing has started since controlLoop last looked
	idleSince   time.Time // when playing last stopped
}

type shellFunc func(ctx context.Context, command string) error

// command is one of the two shell commands.
type command struct {
	flag    string // that sets it, for the log
	text    string
	failing bool // it failed when it was last run
}

// New returns a switch that is off. The commands run on a goroutine of their own, so the sound
// never waits for them.
func New(settings Settings, log *slog.Logger) *Switch {
	return newSwitch(settings, log, runInShell)
}

func newSwitch(settings Settings, log *slog.Logger, shell shellFunc) *Switch {
	s := &Switch{
		stopAfter: settings.StopAfter,
		log:       log,
		shell:     shell,
		start:     command{flag: "--on-start", text: settings.OnStart},
		stop:      command{flag: "--on-stop", text: settings.OnStop},
		changed:   make(chan struct{}, 1),
		closing:   make(chan struct{}),
		done:      make(chan struct{}),
	}
	go s.controlLoop()
	return s
}

// SetPlaying says that the speaker has started or stopped playing. It never blocks.
func (s *Switch) SetPlaying(playing bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if playing == s.playing {
		return
	}
	s.playing = playing
	if playing {
		s.justStarted = true
	} else {
		s.idleSince = time.Now()
	}
	wake.Up(s.changed)
}

// Close switches the amplifier off if it is on, and waits for that command.
func (s *Switch) Close() {
	close(s.closing)
	<-s.done
}

// controlLoop runs the commands until Close. It acts on the present state and keeps no queue of events,
// so a slow command builds up no backlog.
func (s *Switch) controlLoop() {
	defer close(s.done)
	on := false
	for {
		s.mu.Lock()
		justStarted := s.justStarted
		s.justStarted = false
		idle := !s.playing
		untilStop := s.stopAfter - time.Since(s.idleSince)
		s.mu.Unlock()

		var stopDue <-chan time.Time
		switch {
		case justStarted && (!on || s.start.failing):
			on = true // even if the command fails, as it may have switched the amplifier on first
			s.run(&s.start)
			continue
		case on && idle && untilStop <= 0:
			on = false
			s.run(&s.stop)
			continue
		case on && idle:
			stopDue = time.After(untilStop)
		}
		select {
		case <-s.changed:
		case <-stopDue:
		case <-s.closing:
			if on {
				s.run(&s.stop)
			}
			return
		}
	}
}

// run runs a command and waits for it. Of several failures in a row, it logs only the first.
func (s *Switch) run(c *command) {
	if c.text == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), commandTimeout)
	defer cancel()
	err := s.shell(ctx, c.text)
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("it was ended after %v", commandTimeout)
	}
	if err != nil && !c.failing {
		s.log.Warn("the "+c.flag+" command failed: try it in a shell, as the speaker's user", "error", err)
	}
	c.failing = err != nil
}
