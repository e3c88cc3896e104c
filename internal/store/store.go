// Package store keeps settings on disk as JSON. A File is versioned, replaced atomically and locked by one process at
// a time. A Store adds the value in memory, and serialises changes to it.
package store

import (
	"reflect"
	"sync"
	"time"
)

// retryInterval is the time between attempts to save settings that a full or read-only disk has refused.
const retryInterval = 5 * time.Second

// Store holds settings, applies changes to them one at a time, and saves them in a file.
type Store[T any] struct {
	file  *File[T]
	clone func(T) T

	mu    sync.Mutex
	value T
	retry *time.Timer // set while value is not yet saved
}

// New returns a store that owns file, whose present content is value. clone must return a copy that can be edited
// without changing the original.
func New[T any](file *File[T], value T, clone func(T) T) *Store[T] {
	return &Store[T]{file: file, clone: clone, value: value}
}

// Update edits the settings, saves them, and calls apply with them if they differ. If the edit fails
// or they cannot be saved, nothing changes.
func (s *Store[T]) Update(edit func(*T) error, apply func(T)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.clone(s.value)
	if err := edit(&next); err != nil {
		return err
	}
	same := reflect.DeepEqual(next, s.value)
	if same && s.retry == nil {
		return nil
	}
	err := s.saveLocked(next)
	if err == nil && !same {
		s.value = next
		apply(next)
	}
	return err
}

// UpdateBestEffort is like Update, but the change takes effect even if it cannot be saved. It then returns the
// error, and retries every retryInterval until the disk accepts the settings.
func (s *Store[T]) UpdateBestEffort(edit func(*T), apply func(T)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.clone(s.value)
	edit(&next)
	if reflect.DeepEqual(next, s.value) {
		return nil
	}
	err := s.saveLocked(next)
	if err != nil && s.retry == nil {
		s.retry = time.AfterFunc(retryInterval, s.retrySave)
	}
	s.value = next
	apply(next)
	return err
}

// Close makes a last attempt to save any unsaved change, and releases the file.
func (s *Store[T]) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.retry != nil {
		_ = s.saveLocked(s.value) // UpdateBestEffort has already returned this disk's error
		s.stopRetryLocked()
	}
	s.file.Close()
}

// retrySave runs on the retry timer. It reports no error, as UpdateBestEffort has returned the first.
func (s *Store[T]) retrySave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.retry != nil && s.saveLocked(s.value) != nil {
		s.retry.Reset(retryInterval)
	}
}

func (s *Store[T]) saveLocked(value T) error {
	err := s.file.Save(value)
	if err == nil {
		s.stopRetryLocked()
	}
	return err
}

func (s *Store[T]) stopRetryLocked() {
	if s.retry != nil {
		s.retry.Stop()
		s.retry = nil
	}
}
