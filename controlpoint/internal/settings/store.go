package settings

import (
	"errors"
	"log/slog"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/upnp"
)

// Store holds the settings and their file. It is safe for concurrent use.
type Store struct {
	store   *store.Store[Settings]
	dir     string
	log     *slog.Logger
	current atomic.Pointer[Settings]
	apply   func(*Settings)
}

// Open takes hold of source.json in a folder and loads it. A new source gets its UDN and the group
// Everywhere. Nothing is saved or applied until Start.
func Open(dir string, log *slog.Logger) (*Store, error) {
	path := filepath.Join(dir, "source.json")
	file, err := store.Open[Settings](path, Version)
	if errors.Is(err, store.ErrHeld) {
		return nil, refusal.Errorf(refusal.Conflict, "another source already uses %s", dir).With(refusal.ChooseStateDir)
	}
	if err != nil {
		return nil, err
	}
	loaded, err := file.Load(log)
	if err != nil {
		file.Close()
		return nil, err
	}

	newUDN := func(of string) string {
		if file.Unwritable() {
			return upnp.FixedUDN(path, of) // a random one would differ at each start
		}
		return upnp.NewUDN()
	}
	if loaded.UDN == "" {
		loaded.UDN = newUDN("source")
	}
	if len(loaded.Groups) == 0 {
		loaded.Groups = []Group{{UDN: newUDN(api.Everywhere), Name: api.Everywhere}}
	}
	loaded.Speakers = slices.DeleteFunc(loaded.Speakers, Speaker.IsGuest)

	s := &Store{store: store.New(file, Settings{}, Settings.clone), dir: dir, log: log}
	s.store.SetLog(log)
	s.current.Store(&loaded)
	return s, nil
}

// Start saves the loaded settings and calls apply with them, and again after each change. The calls
// come one at a time, and apply must not change the settings itself.
func (s *Store) Start(apply func(*Settings)) {
	s.apply = apply
	s.Learn(func(all *Settings) { *all = s.Current().clone() })
}

// Current gives the latest settings, which the caller must not change. It never waits for the disk.
func (s *Store) Current() *Settings { return s.current.Load() }

// Update edits the settings, saves them and applies them. If the edit fails or they cannot be saved,
// nothing changes.
func (s *Store) Update(edit func(*Settings) error) error { return s.store.Update(edit, s.publish) }

// UpdateBestEffort is Update, except that the change holds even if it returns an error for the disk.
func (s *Store) UpdateBestEffort(edit func(*Settings)) error {
	return s.store.UpdateBestEffort(edit, s.publish)
}

// Learn is UpdateBestEffort for what the network has told us. No user is waiting, so a failure is logged.
func (s *Store) Learn(edit func(*Settings)) {
	if err := s.UpdateBestEffort(edit); err != nil {
		s.log.Warn(err.Error())
	}
}

func (s *Store) publish(next Settings) {
	s.current.Store(&next)
	s.apply(&next)
}

// Dir is the folder that the file is in.
func (s *Store) Dir() string { return s.dir }

// Close lets go of the file.
func (s *Store) Close() { s.store.Close() }
