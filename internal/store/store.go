package store

import (
	"reflect"
	"sync"
	"time"
)

// saveAgainAfter spaces the attempts at what a full or read-only disk has refused.
const saveAgainAfter = 5 * time.Second

// Store makes changes to settings one at a time, and keeps them in a file.
type Store[T any] struct {
	file  *File[T]
	clone func(T) T

	mu      sync.Mutex
	value   T
	unsaved *time.Timer // runs while the disk lacks value
}

// New takes over a file that holds value. clone gives a copy that can be edited.
func New[T any](file *File[T], value T, clone func(T) T) *Store[T] {
	return &Store[T]{file: file, clone: clone, value: value}
}

// Update edits the settings, saves them, and calls apply with them if they differ. If the edit fails
// or they cannot be saved, nothing changes.
func (k *Store[T]) Update(edit func(*T) error, apply func(T)) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	next := k.clone(k.value)
	if err := edit(&next); err != nil {
		return err
	}
	same := reflect.DeepEqual(next, k.value)
	if same && k.unsaved == nil {
		return nil
	}
	err := k.save(next)
	if err == nil && !same {
		k.value = next
		apply(next)
	}
	return err
}

// UpdateBestEffort is Change, except that the settings hold even if they cannot be saved. It still reports
// that, and they are saved once the disk takes them.
func (k *Store[T]) UpdateBestEffort(edit func(*T), apply func(T)) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	next := k.clone(k.value)
	if edit(&next); reflect.DeepEqual(next, k.value) {
		return nil
	}
	err := k.save(next)
	if err != nil && k.unsaved == nil {
		k.unsaved = time.AfterFunc(saveAgainAfter, k.saveAgain)
	}
	k.value = next
	apply(next)
	return err
}

// Close makes a last attempt at what is unsaved, and lets go of the file.
func (k *Store[T]) Close() {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.unsaved != nil {
		_ = k.save(k.value) // Force has reported it
		k.stopTrying()
	}
	k.file.Close()
}

func (k *Store[T]) saveAgain() {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.unsaved != nil && k.save(k.value) != nil {
		k.unsaved.Reset(saveAgainAfter)
	}
}

func (k *Store[T]) save(value T) error {
	err := k.file.Save(value)
	if err == nil {
		k.stopTrying()
	}
	return err
}

func (k *Store[T]) stopTrying() {
	if k.unsaved != nil {
		k.unsaved.Stop()
		k.unsaved = nil
	}
}
