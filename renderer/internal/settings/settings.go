// Package settings keeps what a speaker remembers across restarts: its UDN, name, port, volume and card.
// Each speaker on a host has a file of its own in the state folder, speaker-N.json.
package settings

import (
	"strings"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
)

// fileVersion is the version of the file's format.
const fileVersion = 1

const (
	// NoOutput stands for the --output of a speaker that was given none.
	NoOutput = "default"
	// oldDefaultOutput is what such a speaker played to, and saved, before there was device.Auto.
	oldDefaultOutput = "alsa:default"
)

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

	// Card is the sound card that was chosen, as --output would name it, or "" for device.Auto.
	Card     string `json:"card,omitempty"`
	KeepOpen bool   `json:"keep_open,omitempty"`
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
	if kind, name, _ := strings.Cut(s.Card, ":"); kind != "alsa" || name == "" {
		s.Card = ""
	}
	for _, level := range []*int{s.Volume, s.MaxVolume} {
		if level != nil {
			*level = min(max(*level, 0), mix.MaxVolume)
		}
	}
}
