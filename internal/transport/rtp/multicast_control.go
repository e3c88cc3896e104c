package rtp

import (
	"bytes"
	"encoding/json"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/pion/rtcp"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// MulticastRate is that of every shared stream, so that its description holds from track to track.
	MulticastRate = 48000
	directionName = "DRFT"
)

// MulticastSession says how to receive a stream that a group's speakers share.
type MulticastSession struct {
	Group  netip.AddrPort `json:"group"`
	SSRC   uint32         `json:"ssrc"`
	Layout audio.Layout   `json:"layout"`
	Zero   clock.Ref      `json:"zero"` // when frame zero would have been heard
}

// Stream is what is sent to the group.
func (s MulticastSession) Stream() Stream {
	return Stream{Format: audio.Format{Rate: MulticastRate, Layout: s.Layout}, Encoding: audio.L24, SSRC: s.SSRC, Transport: RTP}
}

// MulticastControl tells a speaker what to make of a shared stream.
type MulticastControl struct {
	MulticastSession
	// From is the first frame of its feed that it is to make itself. With zero it only listens.
	From      clock.Frame   `json:"from"`
	Role      mix.Role      `json:"role"`
	Channels  audio.Layout  `json:"places"` // with Whole, the cast
	FullMix   bool          `json:"whole"`
	GainDB    float64       `json:"gain_db"`
	Delay     time.Duration `json:"delay"`
	Splice    bool          `json:"splice"`
	Receivers int           `json:"crowd"` // how many listen
}

// Routing is what the speaker plays.
func (d MulticastControl) Routing() mix.Routing {
	return mix.Routing{Role: d.Role, Coverage: mix.Coverage{Channels: d.Channels, FullMix: d.FullMix}, GainDB: d.GainDB}
}

// Datagram is an RTCP APP packet (RFC 3550, 6.7) for a feed.
func (d MulticastControl) Datagram(feed uint32) []byte {
	text, _ := json.Marshal(d) // fails only on a gain that is no number
	text = append(text, "   "[:-len(text)&3]...)
	return compound(feed, "source", &rtcp.ApplicationDefined{SSRC: feed, Name: directionName, Data: text})
}

// ParseMulticastControl fails on any other datagram, and on values that no source sets.
func ParseMulticastControl(datagram []byte, feed uint32) (d MulticastControl, ok bool) {
	if !isRTCP(datagram) || !bytes.Contains(datagram, []byte(directionName)) {
		return d, false
	}
	packets, _ := rtcp.Unmarshal(datagram)
	for _, packet := range packets {
		if app, is := packet.(*rtcp.ApplicationDefined); is && app.SSRC == feed && app.Name == directionName {
			return d, json.Unmarshal(app.Data, &d) == nil && d.sound()
		}
	}
	return d, false
}

func (d MulticastControl) sound() bool {
	const mostGain, longestDelay, furthestZero = 40, 20 * time.Second, 1 << 61
	return d.Stream().Format.Check() == nil && !slices.ContainsFunc(d.Channels.Split(), func(l audio.Layout) bool { return !l.Valid() }) && d.Receivers > 0 && d.From >= 0 && d.From < 1<<53 &&
		math.Abs(d.GainDB) <= mostGain && d.Delay.Abs() <= longestDelay && time.Duration(d.Zero).Abs() < furthestZero
}
