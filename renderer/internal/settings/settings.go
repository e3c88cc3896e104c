// Package settings keeps what a speaker remembers across restarts: its UDN, name, port and volume.
// Each speaker on a host has a file of its own in the state folder, speaker-N.json.
package settings

import (
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
)

// fileVersion is the version of the file's format.
const fileVersion = 1

// Settings is the content of a speaker's file.
type Settings struct {
	UDN string `json:"udn"`
	// StartName and Output are the --name and --output that the speaker was last started with. They
	// tell its file from those of other speakers on the same host.
	StartName string `json:"start_name"`
	Output    string `json:"output"`

	Name string `json:"name"`
	Port int    `json:"port"` // the HTTP port to try first, as apps remember a renderer's address

	Volume    *int `json:"volume"`     // nil until someone sets it
	MaxVolume *int `json:"max_volume"` // nil until someone sets it
	Muted     bool `json:"muted"`
}

// VolumeCap is the highest volume allowed.
func (s Settings) VolumeCap() int {
	if s.MaxVolume == nil {
		return mix.MaxVolume
	}
	return *s.MaxVolume
}

// EffectiveVolume is the volume in force. One that was never set is as high as the cap allows.
func (s Settings) EffectiveVolume() int {
	if s.Volume == nil {
		return min(mix.MaxVolume, s.VolumeCap())
	}
	return min(*s.Volume, s.VolumeCap())
}

// Repair brings the values of a file that was edited by hand within what commands can set. The store
// calls it on loading.
func (s *Settings) Repair() {
	if !upnp.ValidUDN(s.UDN) {
		s.UDN = "" // Open gives it a new one
	}
	s.Name = label.Name(s.Name)
	for _, level := range []*int{s.Volume, s.MaxVolume} {
		if level != nil {
			*level = min(max(*level, 0), mix.MaxVolume)
		}
	}
}
