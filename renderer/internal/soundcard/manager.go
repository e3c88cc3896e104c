// Package soundcard decides which card a speaker plays to, and watches it. It follows the user's choice and the
// cards that come and go, keeps the card open if asked, and reports what is wrong with it.
package soundcard

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/renderer/internal/output"
	"github.com/driftless/driftless/renderer/internal/settings"
)

const (
	// pollInterval is how often the list of cards and the mixer are read.
	pollInterval = 2 * time.Second
	// retryInterval takes its place while the output cannot be opened.
	retryInterval = 500 * time.Millisecond
	// settlingTime is how long after a change of cards the output is still tried at each poll. A new card is listed
	// a moment before udev lets anybody open it.
	settlingTime = 2 * pollInterval
)

// Config is what a Manager needs.
type Config struct {
	Machine  Machine
	Arbiter  *output.Arbiter
	Settings *settings.Store
	// Fixed is the output that the owner named on this machine, which nobody on the network can change. It is nil
	// if that was auto, or none.
	Fixed device.Output
	// KeepOpen is the owner's order to keep the card open, which nobody on the network can change either.
	KeepOpen bool
	Log      *slog.Logger
}

// Report is the state of a speaker's output.
type Report struct {
	api.Output
	Problem string // why it cannot be opened
}

// Manager keeps an Arbiter on the right output.
type Manager struct {
	config  Config
	publish func(Report)
	refresh chan chan<- Report // asks for an update at once, and for its result
	stop    context.CancelFunc
	done    chan struct{} // closed when run has returned

	// Once New has returned, only run touches these.
	choice       string // device.Auto, or the name of output
	output       device.Output
	cards        []device.CardInfo
	cardsChanged time.Time
	report       Report
}

// New gives the arbiter its output, tries that, and starts to watch it. publish is called with the first report
// before New returns, and then after each update.
func New(config Config, publish func(Report)) *Manager {
	ctx, cancel := context.WithCancel(context.Background())
	m := &Manager{
		config:  config,
		publish: publish,
		refresh: make(chan chan<- Report),
		stop:    cancel,
		done:    make(chan struct{}),
		cards:   config.Machine.Cards(),
	}
	m.update(true)
	go m.run(ctx)
	return m
}

// Close stops watching, and lets other speakers have the card. Closing the card is up to the Arbiter.
func (m *Manager) Close() {
	m.stop()
	<-m.done
	reservations.release(m)
}

func (m *Manager) run(ctx context.Context) {
	defer close(m.done)
	for {
		interval := pollInterval
		if m.report.Problem != "" {
			interval = retryInterval
		}
		select {
		case <-time.After(interval):
			m.update(false)
		case <-m.config.Arbiter.Changed():
			m.update(true)
		case result := <-m.refresh:
			m.update(true)
			result <- m.report
		case <-ctx.Done():
			return
		}
	}
}

// update brings the arbiter into line with the settings and the cards, and publishes the outcome. Unless inDoubt is
// set, it tries a closed card only if it has a reason of its own: to open a working one at every poll would get in
// the way of other programs, and make some pop.
func (m *Manager) update(inDoubt bool) {
	if cards := m.config.Machine.Cards(); !slices.Equal(cards, m.cards) {
		m.cards = cards
		m.cardsChanged = time.Now()
	}
	keepOpen := m.config.KeepOpen || m.config.Settings.Get().KeepOpen
	keepOpen = keepOpen && !m.records()
	m.config.Arbiter.SetKeepOpen(keepOpen)
	inDoubt = inDoubt || keepOpen || m.report.Problem != "" || time.Since(m.cardsChanged) < settlingTime

	var status device.Status
	err := m.applyChoice()
	if err == nil {
		status, err = m.examine(inDoubt)
	}
	report := m.describe(status, keepOpen, err)
	logChanges(m.config.Log, m.report, report)
	m.report = report
	m.publish(report)
}

// applyChoice gives the arbiter the output that is asked for, if it has another.
func (m *Manager) applyChoice() (err error) {
	choice := cmp.Or(m.config.Settings.Get().Card, device.Auto)
	if m.config.Fixed != nil {
		choice = m.config.Fixed.String()
	}
	if choice == m.choice {
		return nil
	}
	next := m.config.Fixed
	switch {
	case next != nil:
	case choice == device.Auto:
		next, err = m.config.Machine.NewAuto(m.usedByAnother)
	default:
		next, err = m.config.Machine.Parse(choice)
	}
	if err != nil {
		return err
	}
	m.choice = choice
	m.output = next
	m.config.Arbiter.SetOutput(next)
	return nil
}

// examine returns the output's status, and why it cannot be opened if check is set. It first has auto move, if there
// is now a better card, or another speaker has been given this one.
func (m *Manager) examine(check bool) (status device.Status, err error) {
	if m.config.Machine.Better(m.output) {
		m.config.Arbiter.SetOutput(m.output)
		check = true
	}
	for {
		if check {
			err = m.config.Arbiter.Check(m.config.Machine.Check)
		}
		status = m.config.Machine.Inspect(m.output)
		if reservations.reserve(m, reservation{status.Output, status.Card, m.choice != device.Auto}) {
			return status, err
		}
		m.config.Arbiter.SetOutput(m.output)
		check = true
	}
}

func (m *Manager) usedByAnother(name string) bool {
	inUse, _ := reservations.lookUp(m, name)
	return inUse
}
