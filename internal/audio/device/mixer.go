package device

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// mixerControl is one playback control of a card's mixer, as amixer shows it.
type mixerControl struct {
	name   string
	index  int
	muted  bool // on every channel
	atZero bool // on every channel, the volume is at a minimum that cannot be heard
}

func (c mixerControl) silent() bool { return c.muted || c.atZero }

// Drivers name their controls by the kernel's convention (Documentation/sound/designs/control-names.rst).
var (
	// masterControl matches the controls that all of the sound passes through.
	masterControl = regexp.MustCompile(`^(Master|PCM|Digital|DAC|Playback)$`)
	// outputControl matches those that serve one socket or loudspeaker each.
	outputControl = regexp.MustCompile(`^(Speaker|Headphone|Headset|Front|Line Out|Lineout|HDMI)$`)
	// monitorControl matches those that play one of the card's inputs, which are usually muted.
	monitorControl = regexp.MustCompile(`Mic|Line|Capture|Sidetone|Input|\bIn\b|Aux|CD|Loopback|Monitor`)
)

// controlsOnRoute leaves out the controls that the sound does not pass through. A card's mixer is for its first
// device, and on a PC's card and a Pi's HDMI, PCM is the volume of ALSA's softvol plugin.
func controlsOnRoute(controls []mixerControl, card CardInfo, r route) []mixerControl {
	if r.device != 0 {
		return nil
	}
	skipsPCM := (card.isHDA() || card.driver == "vc4-hdmi") && !r.has("softvol")
	return slices.DeleteFunc(controls, func(c mixerControl) bool { return c.name == "PCM" && skipsPCM })
}

// silencingControls returns the controls that keep a card silent, or nil if it can be heard. It errs towards nil, as
// only the owner knows which socket is in use.
func silencingControls(controls []mixerControl, kind Kind) (silencing []mixerControl) {
	var outputs []mixerControl
	for _, c := range controls {
		// A USB card may name its control after itself.
		namedFreely := kind == USB && !monitorControl.MatchString(c.name)
		switch {
		case masterControl.MatchString(c.name) && c.index == 0:
			if c.silent() {
				silencing = append(silencing, c)
			}
		case outputControl.MatchString(c.name), namedFreely && !masterControl.MatchString(c.name):
			outputs = append(outputs, c)
		}
	}
	if !slices.ContainsFunc(outputs, func(c mixerControl) bool { return !c.silent() }) {
		silencing = append(silencing, outputs...)
	}
	return silencing
}

// describeSilence says which controls silence a card, and how to mend that. It returns "" if there are none.
func describeSilence(cardID string, silencing []mixerControl) string {
	if len(silencing) == 0 {
		return ""
	}
	var states, commands []string
	for _, c := range silencing {
		// The card supplies the name, and the user pastes it into a shell.
		control := "'" + strings.ReplaceAll(c.name, "'", `'\''`) + "'"
		if c.index > 0 {
			control += fmt.Sprint(",", c.index)
		}
		state, remedy := "muted", "unmute"
		switch {
		case c.muted && c.atZero:
			state, remedy = "muted and at zero", "70% unmute"
		case c.atZero:
			state, remedy = "at zero", "70%"
		}
		states = append(states, control+" is "+state)
		commands = append(commands, fmt.Sprintf("amixer -M -c %s set %s %s", cardID, control, remedy))
	}
	return fmt.Sprintf("the mixer of the sound card %q silences it, as %s: run `%s`, and `sudo alsactl store` to keep that",
		cardID, strings.Join(states, " and "), strings.Join(commands, "; "))
}
