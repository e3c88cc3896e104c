package controlpoint

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
)

const settingsVersion = 1

// settings is what a source keeps across restarts. Everything is keyed by UDN.
type settings struct {
	UDN      string            `json:"udn"`
	Speakers []speakerSettings `json:"speakers"` // in the order found, which settles equal names
	Groups   []groupSettings   `json:"groups"`   // Everywhere comes first
}

type speakerSettings struct {
	UDN       string         `json:"udn"`
	Name      string         `json:"name"`           // as the speaker last gave it
	Role      mix.Role       `json:"role,omitempty"` // empty for stereo
	Delay     time.Duration  `json:"delay_ns"`
	Distance  float64        `json:"distance_m,omitempty"`
	GainDB    float64        `json:"gain_db,omitempty"`
	Splice    bool           `json:"splice"`
	Transport string         `json:"transport,omitempty"` // empty for RTP
	FEC       string         `json:"fec,omitempty"`       // empty for auto
	Lossless  bool           `json:"lossless,omitempty"`
	Stock     *stockSettings `json:"stock,omitempty"` // null for one of our own
	// Owed is a change of volume that it missed while it was offline.
	Owed volumeChange `json:"owed,omitzero"`
}

type groupSettings struct {
	UDN      string         `json:"udn"`
	Name     string         `json:"name"`
	Speakers []string       `json:"speakers"`
	Balance  *balance       `json:"balance,omitempty"` // null until its volume is set
	Offset   time.Duration  `json:"offset_ns,omitempty"`
	Stream   streamSettings `json:"stream,omitzero"`
}

// clone gives settings that can be edited without touching these. Whatever an entry points to is
// replaced whole, never edited.
func (s settings) clone() settings {
	s.Speakers, s.Groups = slices.Clone(s.Speakers), slices.Clone(s.Groups)
	return s
}

// speaker finds a speaker's settings, which it adds if there are none.
func (s *settings) speaker(udn string) *speakerSettings {
	i := slices.IndexFunc(s.Speakers, func(v speakerSettings) bool { return v.UDN == udn })
	if i < 0 {
		i, s.Speakers = len(s.Speakers), append(s.Speakers, speakerSettings{UDN: udn})
	}
	return &s.Speakers[i]
}

// group finds a group's settings, or gives nil.
func (s *settings) group(udn string) *groupSettings {
	if i := slices.IndexFunc(s.Groups, func(v groupSettings) bool { return v.UDN == udn }); i >= 0 {
		return &s.Groups[i]
	}
	return nil
}

// change edits the settings, saves them and puts them into effect. If the edit fails or they cannot
// be saved, nothing changes.
func (s *Source) change(edit func(*settings) error) error { return s.keeper.Update(edit, s.enact) }

// learn is change for what the network has told us, which holds even if it cannot be saved.
func (s *Source) learn(edit func(*settings)) {
	if err := s.keeper.UpdateBestEffort(edit, s.enact); err != nil {
		s.host.Log.Warn(err.Error())
	}
}

func (s *Source) enact(next settings) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.settings = next
	s.apply()
}
