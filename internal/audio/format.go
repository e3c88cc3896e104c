// Package audio defines sample formats, channel layouts, PCM encodings and the Stream interface. Throughout
// driftless, samples are interleaved float32 with full scale at ±1, which holds 24-bit PCM exactly. A frame is
// one sample of each channel.
package audio

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"time"
)

// The limits on any stream's format.
const (
	MinRate     = 8000
	MaxRate     = 384000
	MaxChannels = 8
)

// Layout is a set of channels. Its bits and their order in a frame are those of WAV's channel mask.
type Layout uint32

// The single channels.
const (
	FrontLeft Layout = 1 << iota
	FrontRight
	Centre
	LFE
	BackLeft
	BackRight
	LeftOfCentre
	RightOfCentre
	BackCentre
	SideLeft
	SideRight
)

// The two layouts that every speaker supports.
const (
	Mono   = Centre
	Stereo = FrontLeft | FrontRight
)

var channelNames = []string{"FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"}

// DefaultLayout returns the usual layout for a number of channels (RFC 9639, 9.1.3), or zero outside 1 to 8.
func DefaultLayout(channels int) Layout {
	const front, back, side = Stereo | Centre, BackLeft | BackRight, SideLeft | SideRight
	layouts := [...]Layout{
		0, Mono, Stereo, front, Stereo | back, front | back, front | LFE | back,
		front | LFE | BackCentre | side, front | LFE | back | side,
	}
	if channels < 0 || channels >= len(layouts) {
		return 0
	}
	return layouts[channels]
}

// ParseLayout parses a list of channel names such as "FL,FR", as String writes it.
func ParseLayout(text string) (Layout, error) {
	var layout Layout
	for name := range strings.SplitSeq(text, ",") {
		bit := slices.Index(channelNames, strings.TrimSpace(name))
		if bit < 0 || layout>>bit != 0 {
			return 0, fmt.Errorf("layout %q: list channels in the order %s", text, strings.Join(channelNames, ","))
		}
		layout |= 1 << bit
	}
	return layout, nil
}

// Channels counts the samples in one frame.
func (l Layout) Channels() int { return bits.OnesCount32(uint32(l)) }

// Split lists the single channels in frame order.
func (l Layout) Split() []Layout {
	var channels []Layout
	for rest := l; rest != 0; rest &= rest - 1 {
		channels = append(channels, rest&-rest)
	}
	return channels
}

// Valid reports whether the layout has one to eight channels, all of them known.
func (l Layout) Valid() bool {
	return l != 0 && l>>len(channelNames) == 0 && l.Channels() <= MaxChannels
}

// String gives the channels' short names, as in "FL,FR".
func (l Layout) String() string {
	var names []string
	for bit, name := range channelNames {
		if l&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ",")
}

// Format is a stream's sample rate and channel layout.
type Format struct {
	Rate   int // frames a second
	Layout Layout
}

// Channels counts the samples in one frame.
func (f Format) Channels() int { return f.Layout.Channels() }

// Check returns an error if the format cannot be played.
func (f Format) Check() error {
	if f.Rate < MinRate || f.Rate > MaxRate {
		return fmt.Errorf("a sample rate of %d Hz is outside %d to %d Hz", f.Rate, MinRate, MaxRate)
	}
	if !f.Layout.Valid() {
		return fmt.Errorf("only 1 to %d channels can be played", MaxChannels)
	}
	return nil
}

// Frames converts a duration to the nearest number of frames.
func (f Format) Frames(d time.Duration) int64 {
	rate := int64(f.Rate)
	whole := int64(d / time.Second)
	part := int64(d % time.Second)
	if part < 0 {
		whole--
		part += int64(time.Second)
	}
	return whole*rate + (part*rate+int64(time.Second/2))/int64(time.Second)
}

// Duration converts a number of frames to a duration.
func (f Format) Duration(frames int64) time.Duration {
	rate := int64(f.Rate)
	return time.Duration(frames/rate)*time.Second + time.Duration(frames%rate)*time.Second/time.Duration(rate)
}
