package renderer

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"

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
	keeper   *store.Store[settings]
	settings atomic.Pointer[settings]
}

// settingsFile is a file that a speaker holds, with what it found there.
type settingsFile struct {
	*store.File[settings]
	saved settings
}

// claimIdentity finds the settings of the speaker that was last started in the same way. If they
// cannot be saved, that is logged, and it plays all the same.
func claimIdentity(h environment, name, output string) (*identity, error) {
	// Speakers that start together take turns, or each would find the other looking at its file.
	turn, err := store.Lock(filepath.Join(h.StateDir, "speakers"))
	if err != nil {
		return nil, err
	}
	defer turn()
	file, err := likestFile(h, name, output)
	if err != nil {
		return nil, err
	}
	id := &identity{keeper: store.New(file.File, file.saved, func(s settings) settings { return s })}
	id.settings.Store(&file.saved)
	id.learn(h, func(s *settings) {
		if s.StartName != name || s.Name == "" {
			s.Name = name // a new --name outranks an older `set --name`
		}
		if s.UDN == "" && file.Unwritable() {
			s.UDN = upnp.FixedUDN(h.StateDir, name, output) // or each start would be a new speaker to the source
		}
		s.UDN, s.StartName, s.Output = cmp.Or(s.UDN, upnp.NewUDN()), name, output
	})
	return id, nil
}

// likestFile chooses among the numbered files of a host's speakers. Of those not in use, the best has the
// same name and output, the next the same name, and the next the same output. Failing those, it is a new one.
func likestFile(h environment, name, output string) (best *settingsFile, err error) {
	likeness := func(s settings) (score int) {
		for _, alike := range []bool{s.StartName == name, s.Output == output, s.UDN == ""} { // the weightiest first
			if score *= 2; alike {
				score++
			}
		}
		return score
	}
	for number := 1; ; number++ {
		path := filepath.Join(h.StateDir, fmt.Sprintf("speaker-%d.json", number))
		if _, err := os.Stat(path + ".lock"); err != nil && best != nil {
			if _, err := os.Stat(path); err != nil {
				return best, nil
			}
		}
		candidate, err := openSettings(h, path)
		switch {
		case errors.Is(err, store.ErrHeld):
		case err != nil:
			best.close()
			return nil, err
		case likeness(candidate.saved) > 0 && (best == nil || likeness(candidate.saved) > likeness(best.saved)):
			best.close()
			best = candidate
		default:
			candidate.close()
		}
	}
}

func openSettings(h environment, path string) (*settingsFile, error) {
	file, err := store.Open[settings](path, settingsVersion)
	if err != nil {
		return nil, err
	}
	saved, err := file.Load(h.Log)
	if err != nil {
		file.Close()
		return nil, err
	}
	return &settingsFile{file, saved}, nil
}

func (f *settingsFile) close() {
	if f != nil {
		f.Close()
	}
}

func (id *identity) close() { id.keeper.Close() }

func (id *identity) get() settings { return *id.settings.Load() }

// change edits the settings, saves them, and calls apply with them. If they cannot be saved, nothing changes.
func (id *identity) change(edit func(*settings), apply func(settings)) error {
	return id.keeper.Update(func(s *settings) error { edit(s); return nil }, id.adopt(apply))
}

// force is change, except that the settings hold even if they cannot be saved.
func (id *identity) force(edit func(*settings), apply func(settings)) error {
	return id.keeper.UpdateBestEffort(edit, id.adopt(apply))
}

// learn is force for what nobody has asked for, so only the log can be told of a failure.
func (id *identity) learn(h environment, edit func(*settings)) {
	if err := id.force(edit, func(settings) {}); err != nil {
		h.Log.Warn(err.Error())
	}
}

func (id *identity) adopt(apply func(settings)) func(settings) {
	return func(next settings) {
		id.settings.Store(&next)
		apply(next)
	}
}
