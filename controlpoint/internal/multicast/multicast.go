// Package multicast opens the one RTP stream that a zone's multicast speakers share, and shows it to
// the zone as a feed to a sound card with no drift.
package multicast

import (
	"cmp"
	"errors"
	"hash/crc32"
	"log/slog"
	"math"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/timing/siteclock"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/transport/sender"
)

// DefaultPort is RTP's usual port, which AES67 equipment expects.
const DefaultPort = 5004

var errSettingsChanged = errors.New("its settings were changed")

// Opener opens a source's multicast streams.
type Opener struct {
	Now     func() clock.Ref
	Site    *siteclock.Follower
	NTPPort uint16 // of the source's own clock, which SDP names if the site has none
	Log     *slog.Logger
}

// Enable lets a zone open multicast streams. current gives their name and settings as they are now, and
// must not wait. Unless those pin an address, it is derived from udn.
func (o Opener) Enable(z *zone.Zone, udn string, current func() (name string, stream settings.Stream)) {
	z.SetMulticastOpener(func(layout audio.Layout) zone.Feed {
		name, opened := current()
		session := rtp.MulticastSession{
			Group:  cmp.Or(opened.Address, addressFor(udn)),
			SSRC:   1 + rand.Uint32N(math.MaxUint32),
			Layout: layout,
			Zero:   o.Site.Zero(),
		}
		if opened.AES67 {
			session.Layout = audio.Stereo
			session.Zero = session.Zero.Add(sender.LinkOffset)
		}
		spec := sender.MulticastSpec{
			MulticastSession: session, Name: name, Paced: opened.AES67, Now: o.Now, Clock: o.mediaClock, Log: o.Log,
		}
		outdated := func() bool {
			_, now := current()
			return now != opened
		}
		return &Stream{Multicast: sender.OpenMulticast(spec), outdated: outdated}
	})
}

// addressFor hashes a UDN into 239.69.0.0/16, the range that AES67 equipment uses. Groups that get the
// same address are told apart by their SSRCs.
func addressFor(udn string) netip.AddrPort {
	hash := crc32.ChecksumIEEE([]byte(udn))
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{239, 69, byte(1 + hash%254), byte(hash >> 16)}), DefaultPort)
}

// mediaClock names, for SDP, the clock that a stream's timestamps follow. They count from 1970.
func (o Opener) mediaClock(local netip.Addr) rtp.MediaClock {
	name, epoch := o.Site.SDPClock()
	if name == "" {
		name = ntp.SDPClockName(netip.AddrPortFrom(local, o.NTPPort))
		epoch = ntp.Epoch
	}
	return rtp.MediaClock{Reference: name, Offset: uint32(epoch * rtp.MulticastRate)}
}

// Stream is an open multicast stream. It implements zone.Feed.
type Stream struct {
	*sender.Multicast
	outdated func() bool
}

// StreamOf gives the stream that a zone is sending, or nil.
func StreamOf(z *zone.Zone) *Stream {
	stream, _ := z.MulticastFeed().(*Stream)
	return stream
}

// StreamParams implements zone.Feed.
func (s *Stream) StreamParams() zone.StreamParams {
	params := zone.StreamParams{Format: s.Stream().Format}
	if s.Paced {
		params.MinLead = sender.LinkOffset
	}
	return params
}

// Line is exact, as the stream's frames are numbered by the reference clock. It is stated at the latest
// whole second, where the frame number has no rounding.
func (s *Stream) Line() (drift.Line[clock.Ref], error) {
	if s.outdated() {
		return drift.Line[clock.Ref]{}, errSettingsChanged
	}
	elapsed := s.Now().Sub(s.Zero).Truncate(time.Second)
	frame := clock.Frame(elapsed/time.Second) * rtp.MulticastRate
	return drift.Line[clock.Ref]{Frame: frame, At: s.Zero.Add(elapsed), Rate: rtp.MulticastRate}, nil
}
