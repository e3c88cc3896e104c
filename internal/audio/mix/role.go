package mix

import (
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/audio"
)

// Role says which channels a speaker gets.
type Role string

// The roles that are not just places in a set. Any that is not known, such as the empty one, is Stereo.
const (
	Stereo     Role = "stereo"
	Mono       Role = "mono"
	LFE        Role = "lfe"
	All        Role = "all"
	Binaural   Role = "binaural"
	Transaural Role = "transaural"
	Television Role = "television"
)

// Roles lists them all.
var Roles = []Role{
	Stereo, Mono, "left", "right", "front", "centre", LFE, "surround-left", "surround-right",
	"back-left", "back-right", "back-centre", All, Binaural, Transaural, Television,
}

// places are the roles that make up a set, in which each speaker plays a part of the whole.
var places = map[Role]audio.Layout{
	"left": audio.FrontLeft, "right": audio.FrontRight, "front": audio.Stereo, "centre": audio.Centre, LFE: audio.LFE,
	"surround-left": audio.SideLeft, "surround-right": audio.SideRight,
	"back-left": audio.BackLeft, "back-right": audio.BackRight, "back-centre": audio.BackCentre,
}

var otherSpellings = strings.NewReplacer("center", "centre", "rear", "back", "side", "surround", "subwoofer", "lfe", "_", "-", " ", "-")

// ParseRole also takes the other usual names, such as center, rear-left and left-surround.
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

// FeedLayout is the layout in which a role is sent, while the programme has a layout.
func (r Role) FeedLayout(programme audio.Layout) audio.Layout {
	switch {
	case r == Mono, places[r].Channels() == 1:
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
	return places[r] == 0 && r != Mono && r != Binaural && r != Transaural
}

// Coverage is what a group's speakers play between them.
type Coverage struct {
	Channels audio.Layout
	FullMix  bool // some speaker plays everything
}

// With adds a speaker.
func (c Coverage) With(r Role) Coverage {
	return Coverage{c.Channels | places[r], c.FullMix || places[r] == 0}
}

// Routing is what one speaker plays.
type Routing struct {
	Role     Role
	Coverage Coverage
	GainDB   float64
}

// Matrix maps a programme's channels to the part's. A role that plays everything does so in a layout.
// LFE has two rows: its own channel, and what is still to be low-passed.
func (p Routing) Matrix(from, to audio.Layout) (m Matrix) {
	cast, own := p.Coverage.With(p.Role), places[p.Role]
	set := cast.Channels
	if cast.FullMix {
		set |= audio.Stereo // a side that the set lacks is heard there
	}
	switch {
	case own == 0:
		m = fold(from, to, to, cast.Channels&audio.LFE&^to)
	case own != audio.LFE:
		m = fold(from, own, set, 0)
	case from&audio.LFE != 0:
		m = append(fold(from, own, set, 0), make([]float32, from.Channels()))
	default:
		m = Matrix{make([]float32, from.Channels()), slices.Repeat([]float32{1 / float32(from.Channels())}, from.Channels())}
	}
	return m.Scaled(FromDB(p.GainDB))
}
