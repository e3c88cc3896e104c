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
	// SharedRate is that of every shared stream, so that its description holds from track to track.
	SharedRate    = 48000
	directionName = "DRFT"
)

// Share says how to receive a stream that a group's speakers share.
type Share struct {
	Group  netip.AddrPort `json:"group"`
	SSRC   uint32         `json:"ssrc"`
	Layout audio.Layout   `json:"layout"`
	Zero   clock.Ref      `json:"zero"` // when frame zero would have been heard
}

// Stream is what is sent to the group.
func (s Share) Stream() Stream {
	return Stream{Format: audio.Format{Rate: SharedRate, Layout: s.Layout}, Encoding: audio.L24, SSRC: s.SSRC, Transport: RTP}
}

// Direction tells a speaker what to make of a shared stream.
type Direction struct {
	Share
	// From is the first frame of its feed that it is to make itself. With zero it only listens.
	From   clock.Frame   `json:"from"`
	Role   mix.Role      `json:"role"`
	Places audio.Layout  `json:"places"` // with Whole, the cast
	Whole  bool          `json:"whole"`
	GainDB float64       `json:"gain_db"`
	Delay  time.Duration `json:"delay"`
	Splice bool          `json:"splice"`
	Crowd  int           `json:"crowd"` // how many listen
}

// Part is what the speaker plays.
func (d Direction) Part() mix.Part {
	return mix.Part{Role: d.Role, Cast: mix.Cast{Places: d.Places, Whole: d.Whole}, GainDB: d.GainDB}
}

// Datagram is an RTCP APP packet (RFC 3550, 6.7) for a feed.
func (d Direction) Datagram(feed uint32) []byte {
	text, _ := json.Marshal(d) // fails only on a gain that is no number
	text = append(text, "   "[:-len(text)&3]...)
	return compound(feed, "source", &rtcp.ApplicationDefined{SSRC: feed, Name: directionName, Data: text})
}

// ParseDirection fails on any other datagram, and on values that no source sets.
func ParseDirection(datagram []byte, feed uint32) (d Direction, ok bool) {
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

func (d Direction) sound() bool {
	const mostGain, longestDelay, furthestZero = 40, 20 * time.Second, 1 << 61
	return d.Stream().Format.Check() == nil && !slices.ContainsFunc(d.Places.Split(), func(l audio.Layout) bool { return !l.Valid() }) && d.Crowd > 0 && d.From >= 0 && d.From < 1<<53 &&
		math.Abs(d.GainDB) <= mostGain && d.Delay.Abs() <= longestDelay && time.Duration(d.Zero).Abs() < furthestZero
}
