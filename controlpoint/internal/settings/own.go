package settings

import (
	"cmp"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/text/label"
)

// OwnSettings are those that a driftless speaker stores itself. A nil field is not known, or is not to be set.
type OwnSettings struct {
	Name      *string `json:"name,omitempty"`
	MaxVolume *int    `json:"max_volume,omitempty"`
	Output    *string `json:"output,omitempty"` // auto, or a card
	KeepOpen  *bool   `json:"keep_open,omitempty"`
}

// IsZero reports whether no field is set.
func (o OwnSettings) IsZero() bool { return o == OwnSettings{} }

// Then is these settings, changed by later ones.
func (o OwnSettings) Then(later OwnSettings) OwnSettings {
	return OwnSettings{
		Name:      cmp.Or(later.Name, o.Name),
		MaxVolume: cmp.Or(later.MaxVolume, o.MaxVolume),
		Output:    cmp.Or(later.Output, o.Output),
		KeepOpen:  cmp.Or(later.KeepOpen, o.KeepOpen),
	}
}

// Without is these settings less whatever later ones have set.
func (o OwnSettings) Without(later OwnSettings) OwnSettings {
	return OwnSettings{
		Name:      unless(later.Name != nil, o.Name),
		MaxVolume: unless(later.MaxVolume != nil, o.MaxVolume),
		Output:    unless(later.Output != nil, o.Output),
		KeepOpen:  unless(later.KeepOpen != nil, o.KeepOpen),
	}
}

// Differing is these settings less those that have the same value in others.
func (o OwnSettings) Differing(others OwnSettings) OwnSettings {
	return OwnSettings{
		Name:      unless(same(o.Name, others.Name), o.Name),
		MaxVolume: unless(same(o.MaxVolume, others.MaxVolume), o.MaxVolume),
		Output:    unless(same(o.Output, others.Output), o.Output),
		KeepOpen:  unless(same(o.KeepOpen, others.KeepOpen), o.KeepOpen),
	}
}

// withoutDefaults leaves only what someone has chosen.
func (o OwnSettings) withoutDefaults() OwnSettings {
	return o.Differing(OwnSettings{MaxVolume: new(mix.MaxVolume), Output: new(api.Auto), KeepOpen: new(false)})
}

func unless[T any](omit bool, value *T) *T {
	if omit {
		return nil
	}
	return value
}

func same[T comparable](a, b *T) bool { return a != nil && b != nil && *a == *b }

func (o *OwnSettings) repair() {
	if o.Name != nil && label.CheckName(*o.Name) != nil {
		o.Name = nil
	}
	if o.Output != nil && (*o.Output == "" || *o.Output != label.Clean(*o.Output)) {
		o.Output = nil
	}
	clamp(o.MaxVolume, 0, mix.MaxVolume)
}

// NoteOwn records settings that a driftless speaker has just taken. They supersede any that were pending.
func (v *Speaker) NoteOwn(taken OwnSettings) {
	if v.DLNA != nil {
		return
	}
	v.PendingOwn = v.PendingOwn.Without(taken)
	if taken.Name != nil {
		v.Name = *taken.Name
	}
	taken.Name = nil
	v.Own = v.Own.Then(taken)
}

// wantedOwn gives the name and the other own settings that a speaker of either kind has, or is about to get.
func (v Speaker) wantedOwn() OwnSettings {
	wanted := v.Own.Then(v.PendingOwn)
	wanted.Name = new(v.Label())
	if v.DLNA != nil {
		wanted.MaxVolume = v.DLNA.MaxVolume
	}
	return wanted
}
