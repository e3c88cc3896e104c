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
	"strings"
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
	lock    *flock.Flock
}

type envelope[T any] struct {
	Version  int `json:"version"`
	Settings T   `json:"settings"`
}

// Open takes hold of the file at path, whose format has a version. It need not exist.
func Open[T any](path string, version int) (*File[T], error) {
	f := &File[T]{path: path, version: version, lock: flock.New(path + ".lock")}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, unusable(err)
	}
	held, err := f.lock.TryLock()
	if err != nil {
		return nil, unusable(err)
	}
	if !held {
		return nil, fmt.Errorf("%s is %w", path, ErrHeld)
	}
	return f, nil
}

func unusable(err error) error {
	return fmt.Errorf("cannot keep settings (%w): give --state-dir a folder that can be written", err)
}

// Close lets go of the file.
func (f *File[T]) Close() { _ = f.lock.Unlock() }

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
		return saved, nil
	}
	kept := f.path + ".damaged-" + time.Now().UTC().Format("20060102T150405.000")
	log.Warn("settings are damaged; starting afresh", "cause", err, "kept", kept)
	if err := os.Rename(f.path, kept); err != nil {
		return value, unusable(err)
	}
	return value, nil
}

// Save returns once value is on the disk. If it fails, the old value is still whole.
func (f *File[T]) Save(value T) error {
	data, err := json.MarshalIndent(envelope[*T]{f.version, &value}, "", "  ")
	if err == nil {
		err = replace(f.path, append(data, '\n'))
	}
	if err != nil {
		return fmt.Errorf("cannot save settings (%w): make room on that disk, or make it writable", err)
	}
	return nil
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

// TakeTurn waits until no other process has the turn of this name, and keeps it until release is called.
func TakeTurn(path string) (release func(), err error) {
	lock := flock.New(path + ".lock")
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, unusable(err)
	}
	if err := lock.Lock(); err != nil {
		return nil, unusable(err)
	}
	return func() { _ = lock.Unlock() }, nil
}
