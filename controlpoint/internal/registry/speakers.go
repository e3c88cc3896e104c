package registry

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/engine/zone"
)

// Filter gives a new slice of the speakers that pass a test.
func Filter(speakers []*Speaker, keep func(*Speaker) bool) []*Speaker {
	var kept []*Speaker
	for _, speaker := range speakers {
		if keep(speaker) {
			kept = append(kept, speaker)
		}
	}
	return kept
}

// Names gives the speakers' names. The result is never nil, as JSON would make that null.
func Names(speakers []*Speaker) []string { return texts(speakers, (*Speaker).Name) }

// IDs gives the speakers' IDs. The result is never nil.
func IDs(speakers []*Speaker) []string { return texts(speakers, (*Speaker).ID) }

func texts(speakers []*Speaker, textOf func(*Speaker) string) []string {
	list := make([]string, len(speakers))
	for i, speaker := range speakers {
		list[i] = textOf(speaker)
	}
	return list
}

// AnyOnline reports whether at least one of the speakers is online.
func AnyOnline(speakers []*Speaker) bool { return slices.ContainsFunc(speakers, (*Speaker).Online) }

// Set is for testing many speakers against a long list.
type Set map[*Speaker]bool

// SetOf makes a set of some speakers.
func SetOf(speakers []*Speaker) Set {
	set := make(Set, len(speakers))
	for _, speaker := range speakers {
		set[speaker] = true
	}
	return set
}

// Has reports whether a speaker is in the set.
func (s Set) Has(speaker *Speaker) bool { return s[speaker] }

// HasAny reports whether any of some speakers is in the set.
func (s Set) HasAny(speakers []*Speaker) bool { return slices.ContainsFunc(speakers, s.Has) }

// Members gives speakers as a zone takes them.
func Members(speakers []*Speaker) []zone.Member {
	members := make([]zone.Member, len(speakers))
	for i, speaker := range speakers {
		members[i] = speaker
	}
	return members
}

// SpeakerOf undoes Members for the status of one member.
func SpeakerOf(status zone.MemberStatus) *Speaker { return status.Member.(*Speaker) }

// Each runs a task for all the speakers at once, so that a slow one holds up no other. It gives their
// errors in the same order, each prefixed with the speaker's name.
func Each(speakers []*Speaker, task func(*Speaker) error) []error {
	errs := make([]error, len(speakers))
	var tasks sync.WaitGroup
	for i, speaker := range speakers {
		tasks.Go(func() {
			if err := task(speaker); err != nil {
				errs[i] = fmt.Errorf("%s: %w", speaker.Name(), err)
			}
		})
	}
	tasks.Wait()
	return errs
}

// FirstError gives the first error that is not nil, as a reply has room for only one.
func FirstError(errs ...error) error { return cmp.Or(errs...) }

// EachAs is Each for a task that needs one of a player's optional interfaces. A speaker can lose that at
// any time, by coming back as another kind, and then counts as offline.
func EachAs[Interface any](speakers []*Speaker, task func(*Speaker, Interface) error) []error {
	return Each(speakers, func(speaker *Speaker) error {
		player, ok := speaker.Player().(Interface)
		if !ok {
			return driver.ErrOffline
		}
		return task(speaker, player)
	})
}
