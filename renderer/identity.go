package renderer

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/driftless/driftless/internal/host"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/upnp"
)

const settingsVersion = 1

// settings is what a speaker keeps across restarts.
type settings struct {
	UDN string `json:"udn"`
	// How it was last started, by which it is told from other speakers on the same host.
	StartName string `json:"start_name"`
	Output    string `json:"output"`

	Name string `json:"name"`
	Port int    `json:"port"` // tried first, as apps keep a renderer's address

	Volume    *int `json:"volume"` // null until someone sets it
	MaxVolume *int `json:"max_volume"`
	Muted     bool `json:"muted"`
}

// identity is one speaker's settings, and its hold on their file.
type identity struct {
	file *store.File[settings]

	mu       sync.Mutex
	settings settings
}

// claimIdentity finds the settings of the speaker that was last started in the same way. Speakers on
// one host have a numbered file each. Of those not in use, the best has the same name and output,
// the next the same name, and the next the same output. Failing those, this is a new speaker.
func claimIdentity(h host.Host, name, output string) (*identity, error) {
	var best *identity
	likeness := func(s settings) (score int) {
		for _, alike := range []bool{s.StartName == name, s.Output == output, s.UDN == ""} { // the weightiest first
			if score *= 2; alike {
				score++
			}
		}
		return score
	}
	// Speakers that start together take turns, or each would find the other looking at its file.
	turn, err := store.TakeTurn(filepath.Join(h.StateDir, "speakers"))
	if err != nil {
		return nil, err
	}
	defer turn()
	for number := 1; ; number++ {
		path := filepath.Join(h.StateDir, fmt.Sprintf("speaker-%d.json", number))
		if _, err := os.Stat(path + ".lock"); err != nil && best != nil {
			if _, err := os.Stat(path); err != nil {
				break
			}
		}
		candidate, err := openIdentity(h, path)
		switch {
		case errors.Is(err, store.ErrHeld):
		case err != nil:
			best.close()
			return nil, err
		case likeness(candidate.settings) > 0 && (best == nil || likeness(candidate.settings) > likeness(best.settings)):
			best.close()
			best = candidate
		default:
			candidate.close()
		}
	}
	s := &best.settings
	if s.StartName != name || s.Name == "" {
		s.Name = name // a new --name outranks an older `set --name`
	}
	s.UDN, s.StartName, s.Output = cmp.Or(s.UDN, upnp.NewUDN()), name, output
	return best, nil
}

func openIdentity(h host.Host, path string) (*identity, error) {
	file, err := store.Open[settings](path, settingsVersion)
	if err != nil {
		return nil, err
	}
	saved, err := file.Load(h.Log)
	if err != nil {
		file.Close()
		return nil, err
	}
	return &identity{file: file, settings: saved}, nil
}

func (id *identity) close() {
	if id != nil {
		id.file.Close()
	}
}

func (id *identity) get() settings {
	id.mu.Lock()
	defer id.mu.Unlock()
	return id.settings
}

// change edits the settings, saves them, and calls apply with them. If they cannot be saved, nothing changes.
func (id *identity) change(edit func(*settings), apply func(settings)) error {
	return id.commit(edit, apply, false)
}

// force is change, except that the settings hold even if they cannot be saved.
func (id *identity) force(edit func(*settings), apply func(settings)) error {
	return id.commit(edit, apply, true)
}

func (id *identity) commit(edit func(*settings), apply func(settings), evenUnsaved bool) error {
	id.mu.Lock()
	defer id.mu.Unlock()
	next := id.settings
	edit(&next)
	err := id.file.Save(next)
	if err == nil || evenUnsaved {
		id.settings = next
		apply(next)
	}
	return err
}
