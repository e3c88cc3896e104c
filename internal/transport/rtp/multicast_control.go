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
	// MulticastRate is the sample rate of every multicast stream. It is fixed so that a stream's SDP
	// stays valid from track to track.
	MulticastRate = 48000
	// controlAppName is the name field of the RTCP APP packets that carry a MulticastControl.
	controlAppName = "DRFT"
)

// A MulticastControl with values beyond these limits is refused. No source sends one.
const (
	maxControlGainDB = 40
	maxControlDelay  = 20 * time.Second
	maxControlFrame  = 1 << 53 // frame numbers below this are exact in a float64
	maxControlZero   = 1 << 61 // in nanoseconds; leaves room for sums of times
)

// MulticastSession says how to receive the multicast stream of a group of speakers.
type MulticastSession struct {
	Group  netip.AddrPort `json:"group"`
	SSRC   uint32         `json:"ssrc"`
	Layout audio.Layout   `json:"layout"`
	Zero   clock.Ref      `json:"zero"` // when frame 0 of the stream would have been heard
}

// Stream returns the parameters of the session's RTP stream.
func (s MulticastSession) Stream() Stream {
	format := audio.Format{Rate: MulticastRate, Layout: s.Layout}
	return Stream{Format: format, Encoding: audio.L24, SSRC: s.SSRC, Transport: RTP}
}

// MulticastControl is the message, sent on a speaker's unicast feed, that tells the speaker which
// multicast stream to join and how to render it. Its JSON form is part of the wire format.
type MulticastControl struct {
	MulticastSession
	// From is the frame of the speaker's feed from which it renders the multicast stream. With zero it
	// only joins the group and reports whether the stream arrives.
	From clock.Frame `json:"from"`
	Role mix.Role    `json:"role"`
	// Channels and FullMix are the fields of a mix.Coverage.
	Channels audio.Layout  `json:"places"`
	FullMix  bool          `json:"whole"`
	GainDB   float64       `json:"gain_db"`
	Delay    time.Duration `json:"delay"`
	// Splice makes the speaker correct drift by repeating or dropping frames instead of resampling.
	Splice bool `json:"splice"`
	// Receivers is the number of speakers that receive the stream, for NACKBackoff.
	Receivers int `json:"crowd"`
}

// Routing returns which channels of the stream the speaker plays, and at what gain.
func (c MulticastControl) Routing() mix.Routing {
	coverage := mix.Coverage{Channels: c.Channels, FullMix: c.FullMix}
	return mix.Routing{Role: c.Role, Coverage: coverage, GainDB: c.GainDB}
}

// Datagram encodes the message as an RTCP APP packet (RFC 3550, 6.7) for the feed with the given SSRC.
func (c MulticastControl) Datagram(feed uint32) []byte {
	text, _ := json.Marshal(c) // fails only for a gain that is not finite, which no setting allows
	padding := -len(text) & 3  // APP data must be a multiple of 32 bits
	text = append(text, "   "[:padding]...)
	return compoundRTCP(feed, "source", &rtcp.ApplicationDefined{SSRC: feed, Name: controlAppName, Data: text})
}

// ParseMulticastControl decodes a message for the feed with the given SSRC. ok is false for any other
// datagram, and for a message whose values are out of range.
func ParseMulticastControl(datagram []byte, feed uint32) (c MulticastControl, ok bool) {
	if !isRTCP(datagram) || !bytes.Contains(datagram, []byte(controlAppName)) {
		return c, false
	}
	packets, err := rtcp.Unmarshal(datagram)
	if err != nil {
		return c, false
	}
	for _, packet := range packets {
		app, isApp := packet.(*rtcp.ApplicationDefined)
		if isApp && app.SSRC == feed && app.Name == controlAppName {
			err := json.Unmarshal(app.Data, &c)
			return c, err == nil && c.valid()
		}
	}
	return c, false
}

func (c MulticastControl) valid() bool {
	unknownChannel := slices.ContainsFunc(c.Channels.Split(), func(l audio.Layout) bool { return !l.Valid() })
	return c.Stream().Format.Check() == nil &&
		!unknownChannel &&
		c.Receivers > 0 &&
		c.From >= 0 && c.From < maxControlFrame &&
		math.Abs(c.GainDB) <= maxControlGainDB &&
		c.Delay.Abs() <= maxControlDelay &&
		time.Duration(c.Zero).Abs() < maxControlZero
}
