package soundcard

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/renderer/internal/settings"
)

// Change is a request from the network.
type Change struct {
	Choice   string // device.Auto or the name of a card; "" leaves it as it is
	KeepOpen *bool  // nil leaves it as it is
}

// Refusal says why a Change is not allowed.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Apply saves a change, carries it out, and returns the new state. Nothing changes if it is refused or cannot be saved.
func (m *Manager) Apply(ctx context.Context, change Change) (api.Output, error) {
	if err := m.checkChoice(change.Choice); err != nil {
		return api.Output{}, err
	}
	if err := m.checkKeepOpen(change.KeepOpen); err != nil {
		return api.Output{}, err
	}
	if err := m.config.Settings.Update(change.store, func(settings.Settings) {}); err != nil {
		return api.Output{}, err
	}
	result := make(chan Report, 1)
	select {
	case m.refresh <- result:
		return (<-result).Output, nil
	case <-m.done:
		return api.Output{}, errors.New("the speaker is shutting down")
	case <-ctx.Done():
		return api.Output{}, ctx.Err()
	}
}

func (c Change) store(saved *settings.Settings) {
	switch c.Choice {
	case "":
	case device.Auto:
		saved.Card = ""
	default:
		saved.Card = c.Choice
	}
	if c.KeepOpen != nil {
		saved.KeepOpen = *c.KeepOpen
	}
}

// checkChoice refuses all but the speaker's own list. ALSA's device names can write files and run commands, so no
// other text from the network may reach it.
func (m *Manager) checkChoice(choice string) error {
	if choice == "" {
		return nil
	}
	if m.config.Fixed != nil {
		return Refusal("its sound card is fixed by --output on its own machine: remove that flag to choose from here")
	}
	names := []string{device.Auto}
	for _, card := range m.choosable(m.config.Machine.Cards()) {
		names = append(names, card.Name)
	}
	if !slices.Contains(names, choice) {
		return Refusal("it has no such card free: use one of " + strings.Join(names, ", "))
	}
	return nil
}

func (m *Manager) checkKeepOpen(keepOpen *bool) error {
	switch {
	case keepOpen == nil:
	case *keepOpen && m.records():
		return Refusal("it plays to a file, which would fill with silence if it were kept open")
	case !*keepOpen && m.config.KeepOpen:
		return Refusal("its card is kept open by --keep-open on its own machine: remove that flag to choose from here")
	}
	return nil
}

// choosable leaves out the cards that a person has given to another speaker of this process.
func (m *Manager) choosable(cards []device.CardInfo) (free []api.Card) {
	for _, card := range cards {
		if _, chosen := reservations.lookUp(m, card.Name); !chosen {
			free = append(free, api.Card{Name: card.Name, Description: card.Description})
		}
	}
	return free
}

// records reports whether the output is a file.
func (m *Manager) records() bool {
	return m.config.Fixed != nil && strings.HasPrefix(m.config.Fixed.String(), "file:")
}
