package device

import "fmt"

const (
	// mixerChannels is the number of channels that a mixer control may have: SND_MIXER_SCHN_LAST + 1.
	mixerChannels = 32
	// inaudibleGain is in hundredths of a decibel. Some controls only trim the level, and are loud at their minimum.
	inaudibleGain = -4000
)

// mixerFunctions are libasound's functions for a card's simple mixer.
type mixerFunctions struct {
	open                 func(mixer *uintptr, mode int32) int32
	attach               func(mixer uintptr, card string) int32
	register             func(mixer, options, class uintptr) int32
	load, close          func(mixer uintptr) int32
	first, next          func(mixerOrElement uintptr) uintptr
	name                 func(element uintptr) string
	index                func(element uintptr) uint32
	hasSwitch, hasVolume func(element uintptr) int32
	hasChannel           func(element uintptr, channel int32) int32
	getSwitch            func(element uintptr, channel int32, on *int32) int32
	getVolume, getGain   func(element uintptr, channel int32, value *int) int32
	getVolumeRange       func(element uintptr, lowest, highest *int) int32
}

// byName returns the functions by their C names, without the prefix snd_mixer_.
func (m *mixerFunctions) byName() map[string]any {
	return map[string]any{
		"open": &m.open, "attach": &m.attach, "selem_register": &m.register, "load": &m.load, "close": &m.close,
		"first_elem": &m.first, "elem_next": &m.next, "selem_get_name": &m.name, "selem_get_index": &m.index,
		"selem_has_playback_switch": &m.hasSwitch, "selem_has_playback_volume": &m.hasVolume,
		"selem_has_playback_channel": &m.hasChannel, "selem_get_playback_switch": &m.getSwitch,
		"selem_get_playback_volume": &m.getVolume, "selem_get_playback_dB": &m.getGain,
		"selem_get_playback_volume_range": &m.getVolumeRange,
	}
}

// controls reads a card's playback controls. A card whose mixer cannot be read has none.
func (m *mixerFunctions) controls(cardIndex int) (controls []mixerControl) {
	var mixer uintptr
	if m.open(&mixer, 0) < 0 {
		return nil
	}
	defer m.close(mixer)
	if m.attach(mixer, fmt.Sprint("hw:", cardIndex)) < 0 || m.register(mixer, 0, 0) < 0 || m.load(mixer) < 0 {
		return nil
	}
	for element := m.first(mixer); element != 0; element = m.next(element) {
		if m.hasSwitch(element) != 0 || m.hasVolume(element) != 0 {
			controls = append(controls, m.control(element))
		}
	}
	return controls
}

func (m *mixerFunctions) control(element uintptr) mixerControl {
	c := mixerControl{name: m.name(element), index: int(m.index(element)), muted: true, atZero: true}
	for channel := range int32(mixerChannels) {
		if m.hasChannel(element, channel) != 0 {
			c.muted = c.muted && m.isMuted(element, channel)
			c.atZero = c.atZero && m.isAtZero(element, channel)
		}
	}
	return c
}

func (m *mixerFunctions) isMuted(element uintptr, channel int32) bool {
	var on int32
	return m.getSwitch(element, channel, &on) == 0 && on == 0
}

func (m *mixerFunctions) isAtZero(element uintptr, channel int32) bool {
	var lowest, highest, volume, gain int
	if m.getVolumeRange(element, &lowest, &highest) < 0 || m.getVolume(element, channel, &volume) < 0 {
		return false
	}
	onlyTrims := m.getGain(element, channel, &gain) == 0 && gain > inaudibleGain
	return volume == lowest && lowest < highest && !onlyTrims
}
