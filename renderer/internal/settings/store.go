package settings

import (
	"log/slog"
	"path/filepath"
	"sync/atomic"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/upnp"
)

// Store holds one speaker's settings, and the lock on their file.
type Store struct {
	saved   *store.Store[Settings]
	current atomic.Pointer[Settings] // so that Get never waits for the disk
	log     *slog.Logger
}

// Open finds, in dir, the settings of the speaker that was last started with this name and output, or
// else makes new ones. A disk that cannot be written is logged and is no error: the speaker still plays.
//
// defaultCard returns the card that alsa:default means, or "" if there is none worth keeping. A speaker that
// last ran on alsa:default, and is now given NoOutput, gets that as its Card, so that an upgrade moves no sound.
func Open(dir, name, output string, defaultCard func() string, log *slog.Logger) (*Store, error) {
	// Speakers that start together take turns. Otherwise one could find its own file locked, by
	// another that is only looking at it.
	unlock, err := store.Lock(filepath.Join(dir, "speakers"))
	if err != nil {
		return nil, err
	}
	defer unlock()
	file, err := chooseFile(dir, name, output, log)
	if err != nil {
		return nil, err
	}

	// A shallow copy will do, as edits replace the pointers in Settings and never write through them.
	clone := func(v Settings) Settings { return v }
	s := &Store{saved: store.New(file.File, file.loaded, clone), log: log}
	s.saved.SetLog(log)
	s.current.Store(&file.loaded)
	s.Remember(func(v *Settings) {
		if v.StartName != name || v.Name == "" {
			v.Name = name // a new --name overrides an earlier `set --name`
		}
		switch {
		case output == NoOutput && v.Output == oldDefaultOutput && v.Card == "":
			v.Card = defaultCard()
		case output == device.Auto && v.Output != device.Auto:
			v.Card = "" // a new --output auto overrides an earlier `set --output`
		}
		v.StartName = name
		v.Output = output
		switch {
		case v.UDN != "":
		case file.Unwritable():
			// A random UDN that is not saved would make each start a new speaker to the source.
			v.UDN = fixedUDN(dir, name, output)
		default:
			v.UDN = upnp.NewUDN()
		}
	})
	return s, nil
}

// fixedUDN is the UDN of a speaker that cannot save one. It must not change from one release to the next.
func fixedUDN(dir, name, output string) string {
	if isAuto(output) {
		output = oldDefaultOutput
	}
	return upnp.FixedUDN(dir, name, output)
}

// Close unlocks the file.
func (s *Store) Close() { s.saved.Close() }

// Get returns the current settings. It never blocks.
func (s *Store) Get() Settings { return *s.current.Load() }

// Update edits the settings, saves them, and calls apply with them if they have changed. If they
// cannot be saved, nothing changes.
func (s *Store) Update(edit func(*Settings), apply func(Settings)) error {
	return s.saved.Update(func(v *Settings) error {
		edit(v)
		return nil
	}, s.commitThen(apply))
}

// UpdateSoon is like Update, but the change takes effect at once and is saved shortly afterwards. An error says
// that the disk is refusing the settings.
func (s *Store) UpdateSoon(edit func(*Settings), apply func(Settings)) error {
	return s.saved.UpdateSoon(edit, s.commitThen(apply))
}

// Remember makes a change that no user asked for. It takes effect even if it cannot be saved, which is logged.
func (s *Store) Remember(edit func(*Settings)) {
	if err := s.saved.UpdateBestEffort(edit, s.commitThen(func(Settings) {})); err != nil {
		s.log.Warn(err.Error())
	}
}

// commitThen returns a function that makes new settings visible to Get, and then calls apply.
func (s *Store) commitThen(apply func(Settings)) func(Settings) {
	return func(next Settings) {
		s.current.Store(&next)
		apply(next)
	}
}
