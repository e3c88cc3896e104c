// Package store keeps settings on disk as JSON. A File is versioned, replaced atomically and locked by one process at
// a time. A Store adds the value in memory, and serialises changes to it.
package store

import (
	"log/slog"
	"reflect"
	"sync"
	"time"
)

const (
	// retryInterval is the time between attempts to save settings that a full or read-only disk has refused.
	retryInterval = 5 * time.Second
	// UpdateSoon saves once there has been no change for saveDelay, or maxSaveDelay after the first unsaved change.
	saveDelay    = time.Second
	maxSaveDelay = 15 * time.Second
)

// Store holds settings, applies changes to them one at a time, and saves them in a file.
type Store[T any] struct {
	file  *File[T]
	clone func(T) T

	writing sync.Mutex // held while the file is in use, and taken before mu

	mu           sync.Mutex
	value        T
	unsavedSince time.Time   // zero if value has been saved, or is being saved
	saveErr      error       // why the disk has refused the last attempt to save, if it has
	timer        *time.Timer // calls saveInBackground; nil until it is first needed
	log          *slog.Logger
	closed       bool
}

// New returns a store that owns file, whose present content is value. clone must return a copy that can be edited
// without changing the original.
func New[T any](file *File[T], value T, clone func(T) T) *Store[T] {
	return &Store[T]{file: file, clone: clone, value: value, log: slog.Default()}
}

// SetLog sets where a failure to save is logged when no caller is waiting for it.
func (s *Store[T]) SetLog(log *slog.Logger) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.log = log
}

// Update edits the settings, saves them, and calls apply with them if they differ. If the edit fails
// or they cannot be saved, nothing changes.
func (s *Store[T]) Update(edit func(*T) error, apply func(T)) error {
	defer s.lockAll()()
	next := s.clone(s.value)
	if err := edit(&next); err != nil {
		return err
	}
	same := reflect.DeepEqual(next, s.value)
	if same && s.unsavedSince.IsZero() {
		return nil
	}
	err := s.saveLocked(next)
	s.saveErr = err
	if err == nil && !same {
		s.value = next
		apply(next)
	}
	return err
}

// UpdateBestEffort is like Update, but the change takes effect even if it cannot be saved. It then returns the
// error, and retries every retryInterval until the disk accepts the settings.
func (s *Store[T]) UpdateBestEffort(edit func(*T), apply func(T)) error {
	defer s.lockAll()()
	if !s.editLocked(edit) {
		return nil
	}
	err := s.saveLocked(s.value)
	if err != nil {
		s.retryLocked(err)
	}
	apply(s.value)
	return err
}

// UpdateSoon is like UpdateBestEffort, but does not wait for the disk. A run of changes, such as the steps of a slider,
// is saved in one write after it ends. If the disk has refused the last attempt, it is tried at once, so that the
// caller learns whether it still does.
func (s *Store[T]) UpdateSoon(edit func(*T), apply func(T)) error {
	s.mu.Lock()
	if s.saveErr != nil {
		s.mu.Unlock()
		return s.UpdateBestEffort(edit, apply)
	}
	defer s.mu.Unlock()
	if !s.editLocked(edit) {
		return nil
	}
	if s.unsavedSince.IsZero() {
		s.unsavedSince = time.Now()
	}
	s.scheduleLocked(min(saveDelay, maxSaveDelay-time.Since(s.unsavedSince)))
	apply(s.value)
	return nil
}

// Close makes a last attempt to save any unsaved change, and releases the file.
func (s *Store[T]) Close() {
	defer s.lockAll()()
	s.closed = true
	if s.timer != nil {
		s.timer.Stop()
	}
	if !s.unsavedSince.IsZero() {
		s.warnLocked(s.saveLocked(s.value))
	}
	s.file.Close()
}

func (s *Store[T]) lockAll() (unlock func()) {
	s.writing.Lock()
	s.mu.Lock()
	return func() {
		s.mu.Unlock()
		s.writing.Unlock()
	}
}

// editLocked replaces the value by an edited copy, unless the edit changes nothing.
func (s *Store[T]) editLocked(edit func(*T)) (changed bool) {
	next := s.clone(s.value)
	edit(&next)
	if reflect.DeepEqual(next, s.value) {
		return false
	}
	s.value = next
	return true
}

func (s *Store[T]) saveLocked(value T) error {
	err := s.file.Save(value)
	if err == nil {
		s.unsavedSince = time.Time{}
		s.saveErr = nil
	}
	return err
}

// saveInBackground runs on the timer. It releases mu while it writes, so that UpdateSoon can go on.
func (s *Store[T]) saveInBackground() {
	defer s.lockAll()()
	if s.closed || s.unsavedSince.IsZero() {
		return
	}
	value := s.value
	s.unsavedSince = time.Time{}
	s.mu.Unlock()
	err := s.file.Save(value)
	s.mu.Lock()

	if err != nil {
		s.warnLocked(err)
		s.retryLocked(err)
	}
	s.saveErr = err
}

// warnLocked logs a failure to save, unless an earlier one has been logged or returned.
func (s *Store[T]) warnLocked(err error) {
	if err != nil && s.saveErr == nil {
		s.log.Warn(err.Error())
	}
}

func (s *Store[T]) retryLocked(cause error) {
	s.unsavedSince = time.Now()
	s.saveErr = cause
	s.scheduleLocked(retryInterval)
}

func (s *Store[T]) scheduleLocked(delay time.Duration) {
	if s.timer == nil {
		s.timer = time.AfterFunc(delay, s.saveInBackground)
		return
	}
	s.timer.Reset(delay)
}
