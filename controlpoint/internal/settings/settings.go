// Package settings defines source.json, the file in which a source keeps what must outlive a
// restart, and makes changes to it one at a time.
package settings

import (
	"net/netip"
	"slices"
	"strings"
	"time"
)

// Version is that of the file's format.
const Version = 1

// The limits of what can be set.
const (
	// MaxDelay, either way, covers the buffer of a renderer whose position cannot be measured. It is
	// bounded because the audio between the earliest and the latest feed is held in memory.
	MaxDelay = 15 * time.Second
	// MaxOffset, added to the longest latency, is within what the engine keeps of a live input.
	MaxOffset   = 4 * time.Second
	MaxDistance = 300 // metres
	MinGainDB   = -40
	MaxGainDB   = 12
)

// Settings is the whole file. A value that has been published is never changed.
type Settings struct {
	UDN      string    `json:"udn"`      // of the source itself
	Speakers []Speaker `json:"speakers"` // in the order found, which decides between equal names
	Groups   []Group   `json:"groups"`   // Everywhere comes first
}

// Group is a saved group of speakers.
type Group struct {
	UDN      string        `json:"udn"`
	Name     string        `json:"name"`
	Speakers []string      `json:"speakers"`          // their IDs
	Balance  *Balance      `json:"balance,omitempty"` // nil until its volume is first set
	Offset   time.Duration `json:"offset_ns,omitempty"`
	Stream   Stream        `json:"stream,omitzero"`
}

// Balance is a group's volume, with each speaker's share of it by ID. Remembering the shares keeps
// them through rounding, caps and a volume of zero.
type Balance struct {
	Level  int                `json:"volume"`
	Shares map[string]float64 `json:"shares"`
}

// Stream says how a group's multicast stream is sent.
type Stream struct {
	Address netip.AddrPort `json:"address,omitzero"` // if zero, it is derived from the group's UDN
	AES67   bool           `json:"aes67,omitempty"`
}

// clone gives a copy that can be edited. Whatever an entry points to is shared, so an edit must
// replace that whole.
func (s Settings) clone() Settings {
	s.Speakers = slices.Clone(s.Speakers)
	s.Groups = slices.Clone(s.Groups)
	return s
}

// Speaker finds a speaker's settings by its ID, or gives nil.
func (s *Settings) Speaker(id string) *Speaker {
	return find(s.Speakers, func(v Speaker) bool { return v.ID == id })
}

// Group finds a group by its UDN, or gives nil.
func (s *Settings) Group(udn string) *Group {
	return find(s.Groups, func(g Group) bool { return g.UDN == udn })
}

// GroupNamed finds a group by its name in any case, or gives nil.
func (s *Settings) GroupNamed(name string) *Group {
	return find(s.Groups, func(g Group) bool { return strings.EqualFold(g.Name, name) })
}

// IsEverywhere reports whether a group of these settings is the one that speakers join by themselves.
func (s *Settings) IsEverywhere(g Group) bool { return g.UDN == s.Groups[0].UDN }

func find[T any](list []T, matches func(T) bool) *T {
	if i := slices.IndexFunc(list, matches); i >= 0 {
		return &list[i]
	}
	return nil
}
