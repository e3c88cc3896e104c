package controlpoint

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/transport/sender"
)

const (
	streamPort = 5004
	// A new direction is sent in several rounds, as one may be lost, and then now and again to keep the feed open.
	directionRepeats = 5
	directionRound   = 15 * time.Millisecond
	directionRenewal = time.Second
)

type streamSettings struct {
	Address netip.AddrPort `json:"address,omitzero"` // zero leaves it to the group's UDN
	AES67   bool           `json:"aes67,omitempty"`
}

// addressFor is in the range that AES67 equipment uses. Groups that meet there are told apart by their SSRCs.
func (v streamSettings) addressFor(udn string) netip.AddrPort {
	hash := crc32.ChecksumIEEE([]byte(udn))
	return cmp.Or(v.Address, netip.AddrPortFrom(netip.AddrFrom4([4]byte{239, 69, byte(1 + hash%254), byte(hash >> 16)}), streamPort))
}

type namedStream struct {
	name string
	streamSettings
}

// sharedStream is a group's multicast as its ensemble sees it.
type sharedStream struct {
	*sender.Multicast
	outdated func() bool
}

// letShare has an ensemble open its streams by whatever the result holds.
func (s *Source) letShare(e *zone.Zone, udn string) *atomic.Pointer[namedStream] {
	settings := new(atomic.Pointer[namedStream])
	settings.Store(&namedStream{name: "driftless"})
	e.SetMulticastOpener(func(layout audio.Layout) zone.Feed {
		v := *settings.Load()
		spec := sender.MulticastSpec{
			MulticastSession: rtp.MulticastSession{Group: v.addressFor(udn), SSRC: 1 + rand.Uint32N(math.MaxUint32), Layout: layout, Zero: s.site.Zero()},
			Name:             v.name, Paced: v.AES67, Now: s.reference.Now, Clock: s.mediaClock,
		}
		if v.AES67 {
			spec.Layout, spec.Zero = audio.Stereo, spec.Zero.Add(sender.LinkOffset)
		}
		return &sharedStream{sender.OpenMulticast(spec), func() bool { return settings.Load().streamSettings != v.streamSettings }}
	})
	return settings
}

// pinnedAddress is that of the newest group that has one and holds all the speakers, or zero. A site
// may pass no other. The caller holds mu.
func (s *Source) pinnedAddress(speakers []*speaker) (address netip.AddrPort) {
	for i, v := range s.settings.Groups {
		if v.Stream.Address.IsValid() && (i == 0 || !slices.ContainsFunc(speakers, func(sp *speaker) bool { return !slices.Contains(v.Speakers, sp.udn) })) {
			address = v.Stream.Address
		}
	}
	return address
}

func (m *sharedStream) StreamParams() zone.StreamParams {
	terms := zone.StreamParams{Format: m.Stream().Format}
	if m.Paced {
		terms.MinLead = sender.LinkOffset
	}
	return terms
}

func (m *sharedStream) Line() (drift.Line[clock.Ref], error) {
	if m.outdated() {
		return drift.Line[clock.Ref]{}, errors.New("its settings were changed")
	}
	since := m.Now().Sub(m.Zero).Truncate(time.Second)
	return drift.Line[clock.Ref]{Frame: clock.Frame(since/time.Second) * rtp.MulticastRate, At: m.Zero.Add(since), Rate: rtp.MulticastRate}, nil
}

// directions is what a feed has told its speaker. Only the ensemble's goroutine uses it.
type directions struct {
	last    rtp.MulticastControl
	repeats int
	sent    time.Time
}

func (f *feed) SendControl(stream zone.Feed, d rtp.MulticastControl) {
	m, told, now := stream.(*sharedStream), &f.directions, time.Now()
	d.MulticastSession = m.MulticastSession
	crowd := d.Receivers
	if d.Receivers = 0; d != told.last { // everyone need not be told at once of each speaker that joins
		*told = directions{last: d, repeats: directionRepeats}
	}
	if since := now.Sub(told.sent); since > directionRenewal || told.repeats > 0 && since > directionRound {
		d.Receivers, told.repeats, told.sent = crowd, told.repeats-1, now
		f.Feed.SendControl(m.Multicast, d)
	}
}

func (f *feed) MulticastReport(stream zone.Feed) zone.MulticastReport {
	f.mu.Lock()
	defer f.mu.Unlock()
	known := f.latest.Stream == stream.(*sharedStream).SSRC
	return zone.MulticastReport{Known: known, Receiving: known && !f.latest.Unheard, SyncError: clock.Seconds(f.latest.Miss / 1e6)}
}

func (s *Source) setStream(request api.SetGroup) error {
	if request.Remove || request.Speakers != nil || request.OffsetMS != nil {
		return api.Errorf(http.StatusBadRequest, "a stream's settings are changed by themselves")
	}
	if err := checkChoice("stream format", request.StreamFormat, []string{api.Auto, api.AES67}); err != nil {
		return err
	}
	var address netip.AddrPort
	if text := request.StreamAddress; text != nil && *text != api.Auto {
		withPort := *text
		if !strings.Contains(withPort, ":") {
			withPort += fmt.Sprint(":", streamPort)
		}
		if address, _ = netip.ParseAddrPort(withPort); lan.CheckGroup(address) != nil {
			return api.Errorf(http.StatusBadRequest, "%q is no IPv4 multicast group with a port above 1023: write one as 239.69.1.2:5004, or auto", *text)
		}
	}
	return s.editGroup(request.Name, func(v *groupSettings) {
		if request.StreamAddress != nil {
			v.Stream.Address = address
		}
		if request.StreamFormat != nil {
			v.Stream.AES67 = *request.StreamFormat == api.AES67
		}
	})
}
