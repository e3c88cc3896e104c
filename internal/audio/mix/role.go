package mix

import (
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/audio"
)

// Role says which channels a speaker gets.
type Role string

// The roles that code refers to by name; Roles has the rest. An unknown or empty role acts as Stereo.
const (
	Stereo     Role = "stereo"
	Mono       Role = "mono"
	LFE        Role = "lfe"
	All        Role = "all"
	Binaural   Role = "binaural"
	Transaural Role = "transaural"
	Television Role = "television"
)

// Roles lists every role.
var Roles = []Role{
	Stereo, Mono, "left", "right", "front", "centre", LFE, "surround-left", "surround-right",
	"back-left", "back-right", "back-centre", All, Binaural, Transaural, Television,
}

// roleChannels gives the channels of the roles that play only a part of the programme. Such speakers together
// make up a stereo pair or a surround set.
var roleChannels = map[Role]audio.Layout{
	"left": audio.FrontLeft, "right": audio.FrontRight, "front": audio.Stereo, "centre": audio.Centre, LFE: audio.LFE,
	"surround-left": audio.SideLeft, "surround-right": audio.SideRight,
	"back-left": audio.BackLeft, "back-right": audio.BackRight, "back-centre": audio.BackCentre,
}

var otherSpellings = strings.NewReplacer(
	"center", "centre", "rear", "back", "side", "surround", "subwoofer", "lfe", "_", "-", " ", "-",
)

// ParseRole parses a role's name, or another usual name for it such as center, rear-left or left-surround. It
// returns false for an unknown one.
func ParseRole(text string) (Role, bool) {
	text = otherSpellings.Replace(strings.ToLower(strings.TrimSpace(text)))
	first, second, _ := strings.Cut(text, "-")
	for _, role := range []Role{Role(text), Role(second + "-" + first), Role(strings.TrimPrefix(text, "front-"))} {
		if slices.Contains(Roles, role) {
			return role, true
		}
	}
	return "", false
}

// FeedLayout returns the layout of the feed that a speaker with this role is sent, given the programme's
// layout.
func (r Role) FeedLayout(programme audio.Layout) audio.Layout {
	switch {
	case r == Mono, roleChannels[r].Channels() == 1:
		return audio.Mono
	case r == All && programme.Channels() > 6:
		return audio.DefaultLayout(8)
	case r == All:
		return audio.DefaultLayout(6) // for stereo too, so that the card stays open from track to track
	}
	return audio.Stereo
}

// TakesAnyLayout reports whether the role is simply the whole programme, in whatever layout the feed has.
func (r Role) TakesAnyLayout() bool {
	return roleChannels[r] == 0 && r != Mono && r != Binaural && r != Transaural
}

// Coverage is the channels that a group's speakers play between them. It decides where a missing channel is
// downmixed to.
type Coverage struct {
	Channels audio.Layout
	FullMix  bool // some speaker plays everything
}

// With returns the coverage after adding a speaker with role r.
func (c Coverage) With(r Role) Coverage {
	return Coverage{c.Channels | roleChannels[r], c.FullMix || roleChannels[r] == 0}
}

// Routing decides what one speaker plays: its role, what the rest of its group covers, and its gain.
type Routing struct {
	Role     Role
	Coverage Coverage
	GainDB   float64
}

// Matrix returns the matrix from the programme's layout to the speaker's channels. The layout to is used only
// by roles that play the full mix. For the LFE role there are two rows, which are the inputs of Bass: the
// programme's LFE channel, and the signal to be low-passed.
func (p Routing) Matrix(from, to audio.Layout) (m Matrix) {
	coverage := p.Coverage.With(p.Role)
	own := roleChannels[p.Role]
	available := coverage.Channels
	if coverage.FullMix {
		available |= audio.Stereo // a front channel that no speaker has as its role is played by the full mix
	}
	switch {
	case own == 0:
		m = downmix(from, to, to, coverage.Channels&audio.LFE&^to)
	case own != audio.LFE:
		m = downmix(from, own, available, 0)
	case from&audio.LFE != 0:
		m = append(downmix(from, own, available, 0), make([]float32, from.Channels()))
	default:
		average := slices.Repeat([]float32{1 / float32(from.Channels())}, from.Channels())
		m = Matrix{make([]float32, from.Channels()), average}
	}
	return m.Scaled(FromDB(p.GainDB))
}
