package service

import (
	"net/netip"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/multicast"
	"github.com/driftless/driftless/controlpoint/internal/refusal"
)

// FeedSDP describes a speaker's open feed, so that another program on that host can play it.
func (s *Service) FeedSDP(name string) ([]byte, error) {
	speaker := s.Registry.Named(name)
	if speaker == nil {
		return nil, refusal.Errorf(refusal.NotFound, "there is no such speaker").With(refusal.NameAListedOne)
	}
	if describer, ok := speaker.Player().(driver.SDPDescriber); ok {
		description, err := describer.FeedSDP()
		if err != nil {
			return nil, refusal.Errorf(refusal.Conflict, "%v", err).With(refusal.UseRTPTransport)
		}
		if description != nil {
			return description, nil
		}
	}
	return nil, refusal.Errorf(refusal.Conflict, "it has no RTP feed now: play something on it, or for multicast ask for its group's stream.sdp")
}

// StreamSDP describes a group's multicast stream to a player on the network of one of this host's addresses.
func (s *Service) StreamSDP(nameOrUDN string, local netip.Addr) ([]byte, error) {
	z := s.Rooms.ZoneByID(nameOrUDN)
	if group := s.Rooms.Named(nameOrUDN); group != nil {
		z = group.Zone()
	}
	if z == nil {
		return nil, refusal.Errorf(refusal.NotFound, "there is no such group").With(refusal.NameAListedOne)
	}
	stream := multicast.StreamOf(z.Engine)
	if stream == nil {
		return nil, refusal.Errorf(refusal.Conflict, "it has no multicast stream now").With(refusal.UseMulticast)
	}
	return stream.SDP(local), nil
}
