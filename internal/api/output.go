package api

import (
	"encoding/json"

	"github.com/driftless/driftless/internal/text/label"
)

// maxEncodedOutput limits what is taken from a speaker, in bytes. It has room for the 32 cards that ALSA allows.
const maxEncodedOutput = 16 << 10

// Output is where a driftless speaker plays, as the speaker itself reports it in Playout's variable Output.
type Output struct {
	Card // in use; empty if Auto has found none
	// Choice is what has been asked for: Auto, or the name of a card.
	Choice string `json:"choice"`
	// Reason says why Auto chose the card.
	Reason string `json:"reason,omitempty"`
	// Fixed is true if the output was named on the speaker's machine, and so cannot be chosen from the network.
	Fixed bool `json:"fixed"`
	// Cards are what Choice can be set to, besides Auto.
	Cards []Card `json:"cards,omitempty"`
	// KeepOpen is true if the card plays silence while the speaker is idle.
	KeepOpen bool `json:"keep_open"`
	// Muted says which control of the card's own mixer silences it, and how to mend that.
	Muted string `json:"muted,omitempty"`
	// Unverified says why the speaker cannot tell when its sound is heard.
	Unverified string `json:"unverified,omitempty"`
}

// Card is a sound card, or another place to play to.
type Card struct {
	Name        string `json:"name"` // as --output takes it
	Description string `json:"description,omitempty"`
}

// String gives a card's description and name, for a person to read.
func (c Card) String() string {
	if c.Description == "" {
		return c.Name
	}
	return c.Description + " (" + c.Name + ")"
}

// SyncUnverified reports whether the speaker has said that it cannot tell when its sound is heard.
func (s Speaker) SyncUnverified() bool { return s.Output != nil && s.Output.Unverified != "" }

// Encode returns the value of Playout's variable Output.
func (o Output) Encode() string {
	text, _ := json.Marshal(o) // it holds only text and booleans
	return string(text)
}

// ParseOutput reads Playout's variable Output, and makes its text safe to show. It returns nil for a value that is
// empty, too long or not valid.
func ParseOutput(text string) *Output {
	var o *Output
	if len(text) > maxEncodedOutput || json.Unmarshal([]byte(text), &o) != nil || o == nil {
		return nil
	}
	texts := []*string{&o.Name, &o.Description, &o.Choice, &o.Reason, &o.Muted, &o.Unverified}
	for i := range o.Cards {
		texts = append(texts, &o.Cards[i].Name, &o.Cards[i].Description)
	}
	for _, text := range texts {
		*text = label.Clean(*text)
	}
	return o
}
