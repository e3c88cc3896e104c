// Package store keeps settings on disk, in files that are versioned, replaced atomically, and held
// by one process at a time.
package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

// ErrHeld means that another process has the file open.
var ErrHeld = errors.New("in use by another process")

// DefaultDir is systemd's state folder for this service, or else the user's.
func DefaultDir() string {
	if dir, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":"); dir != "" {
		return dir
	}
	if dir := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "driftless")
	}
	home, _ := os.UserHomeDir()
	return filepath.Join(home, ".local", "state", "driftless")
}

// File holds a value of type T as JSON.
type File[T any] struct {
	path    string
	version int
	lock    *flock.Flock // nil while the disk has no place for one
	standIn *flock.Flock // held on the file itself meanwhile
	damaged bool         // and still to be moved aside
}

type envelope[T any] struct {
	Version  int `json:"version"`
	Settings T   `json:"settings"`
}

// Open takes hold of the file at path, whose format has a version. It need not exist, and its disk may
// be full or read-only.
func Open[T any](path string, version int) (*File[T], error) {
	f := &File[T]{path: path, version: version, standIn: flock.New(path, flock.SetFlag(os.O_RDONLY))}
	err := f.hold()
	if noPlaceFor(path+".lock", err) {
		if err = try(f.standIn); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
	}
	switch {
	case errors.Is(err, ErrHeld):
		return nil, fmt.Errorf("%s is %w", path, err)
	case err != nil:
		return nil, unusable(err)
	}
	return f, nil
}

func (f *File[T]) hold() error {
	if f.lock != nil {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(f.path), 0o755); err != nil {
		return err
	}
	lock := flock.New(f.path + ".lock")
	if err := try(lock); err != nil {
		return err
	}
	f.lock = lock
	return nil
}

func try(lock *flock.Flock) error {
	held, err := lock.TryLock()
	if err == nil && !held {
		return ErrHeld
	}
	return err
}

// noPlaceFor reports whether an error means no more than that a new file cannot be made.
func noPlaceFor(path string, err error) bool {
	_, absence := os.Lstat(path)
	return errors.Is(absence, fs.ErrNotExist) && slices.ContainsFunc(
		[]error{syscall.EROFS, syscall.ENOSPC, syscall.EDQUOT, fs.ErrPermission}, func(kind error) bool { return errors.Is(err, kind) })
}

func unusable(err error) error {
	return fmt.Errorf("cannot keep settings (%w): give --state-dir a folder that can be written", err)
}

// Close lets go of the file.
func (f *File[T]) Close() {
	_ = f.standIn.Unlock()
	if f.lock != nil {
		_ = f.lock.Unlock()
	}
}

// Load gives the saved value, or the zero value if there is none. A damaged file is moved aside and
// named in the log. One from a later release is an error, and stays as it is.
func (f *File[T]) Load(log *slog.Logger) (value T, err error) {
	data, err := os.ReadFile(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return value, nil
	} else if err != nil {
		return value, unusable(err)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	var head envelope[json.RawMessage]
	if err = json.Unmarshal(data, &head); head.Version > f.version {
		return value, fmt.Errorf("%s is from a newer driftless (format %d): upgrade, or move that file away", f.path, head.Version)
	}
	if err == nil && (head.Version < 1 || head.Settings == nil) {
		err = errors.New("no version or no settings")
	}
	var saved T
	if err == nil {
		err = json.Unmarshal(head.Settings, &saved)
	}
	if err == nil {
		return f.repaired(saved, data, log), nil
	}
	kept, unmoved := f.moveAside()
	if f.damaged = unmoved != nil; f.damaged {
		kept = f.path
	}
	log.Warn("settings are damaged; starting afresh", "cause", err, "kept", kept)
	return value, nil
}

func (f *File[T]) moveAside() (string, error) {
	kept := f.path + ".damaged-" + time.Now().UTC().Format("20060102T150405.000")
	if err := os.Rename(f.path, kept); !errors.Is(err, fs.ErrNotExist) {
		return kept, err
	}
	return kept, nil
}

// Save returns once value is on the disk. If it fails, the old value is still whole.
func (f *File[T]) Save(value T) error {
	data, err := json.MarshalIndent(envelope[*T]{f.version, &value}, "", "  ")
	if err == nil {
		err = f.hold()
	}
	if err == nil && f.damaged {
		_, err = f.moveAside()
		f.damaged = err != nil
	}
	if err == nil {
		err = replace(f.path, append(data, '\n'))
	}
	if err != nil {
		return fmt.Errorf("cannot save settings (%w): make room on that disk, or make it writable", err)
	}
	return nil
}

// Unwritable reports whether a Save would fail just now for the disk's sake.
func (f *File[T]) Unwritable() bool {
	if f.hold() != nil {
		return true
	}
	defer os.Remove(f.path + ".new")
	return os.WriteFile(f.path+".new", []byte{'\n'}, 0o666) != nil
}

func replace(path string, data []byte) error {
	draft, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		os.Remove(draft.Name())
		return err
	}
	// The rename lasts through a power cut only once the folder is synced. Not every system can.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
	return nil
}

// Lock waits until no other process has the turn of this name, and keeps it until release is called.
// On a disk with no place for its lock, there is no waiting.
func Lock(path string) (release func(), err error) {
	lock := flock.New(path + ".lock")
	if err = os.MkdirAll(filepath.Dir(path), 0o755); err == nil {
		err = lock.Lock()
	}
	if err != nil && !noPlaceFor(lock.Path(), err) {
		return nil, unusable(err)
	}
	return func() { _ = lock.Unlock() }, nil
}
