package controlpoint

import (
	"net/http"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// mediaClock names the clock of a stream's timestamps, which count from 1970.
func (s *Source) mediaClock(local netip.Addr) rtp.MediaClock {
	name, epoch := s.site.SDPClock()
	if name == "" {
		name, epoch = ntp.SDPClockName(netip.AddrPortFrom(local, s.ntp.Port())), ntp.NTPEpoch
	}
	return rtp.MediaClock{Reference: name, Offset: uint32(epoch * rtp.MulticastRate)}
}

// clockStatus is nil for a source that was given no clock.
func (s *Source) clockStatus() *api.Clock {
	if len(s.site.Clocks) == 0 {
		return nil
	}
	state := s.site.State()
	status := &api.Clock{State: api.Free, Following: state.Following}
	if state.Locked {
		status.State, status.ErrorUS, status.UncertaintyUS = api.Holdover, new(micros(-state.Error)), new(micros(2*state.Sigma))
	}
	if state.Following != "" {
		status.State = api.Following
	}
	for i, c := range s.site.Clocks {
		if status.Clocks = append(status.Clocks, api.OutsideClock{Name: c.Name}); state.Problems[i] != nil {
			status.Clocks[i].Problem = state.Problems[i].Error()
		}
	}
	return status
}

// appointment reads a time on the site's clock, which may lie so far back and ahead. It is zero for none.
func (s *Source) appointment(text string, back, ahead time.Duration) (none time.Time, _ error) {
	if text == "" {
		return none, nil
	}
	t, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		return none, api.Errorf(http.StatusBadRequest, "%q is not a time: write it as in 2030-05-01T19:30:00Z", text)
	}
	if now := s.site.Now(); t.Before(now.Add(-back)) || t.After(now.Add(ahead)) {
		return none, api.Errorf(http.StatusBadRequest, "the source's clock shows %s: give a time at most %v before that, or %v after", now.UTC().Format(time.RFC3339), back, ahead)
	}
	return t, nil
}
