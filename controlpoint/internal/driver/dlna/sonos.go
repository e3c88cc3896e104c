package dlna

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const zoneTopology = "urn:schemas-upnp-org:service:ZoneGroupTopology:1"

// ErrPassive means that a Sonos follows another, as half of a stereo pair, a satellite or a member of a
// Sonos group. Streaming to it can break that up, so only the coordinator is played to.
var ErrPassive = errors.New("it follows another Sonos")

// CheckZone returns an error if a device is a Sonos that must not or cannot be played to. family is all the
// devices of its description, the root first. CheckZone changes nothing, and sends nothing to other makes.
func CheckZone(ctx context.Context, family []*upnp.Remote) error {
	for _, device := range family {
		service := device.Service(zoneTopology)
		if service == nil {
			continue
		}
		ctx, cancel := context.WithTimeout(ctx, queryTimeout)
		reply, err := service.Call(ctx, "GetZoneGroupState")
		cancel()
		if errors.Is(err, uda.StatusError(http.StatusForbidden)) {
			return errors.New("it refuses UPnP control: switch UPnP on in the Sonos app, " +
				"or if it is a satellite, name the speaker that it belongs to")
		}
		// After any other failure the topology is empty, and playing to the device will show what is wrong.
		return checkCoordinator(reply["ZoneGroupState"], strings.TrimPrefix(family[0].UDN, "uuid:"))
	}
	return nil
}

// checkCoordinator returns ErrPassive if a ZoneGroupState shows that the Sonos with this id follows another.
// It returns nil for a topology that it cannot parse, so that an unknown firmware can still play.
func checkCoordinator(topology, id string) error {
	type member struct {
		ID         string   `xml:"UUID,attr"`
		Name       string   `xml:"ZoneName,attr"`
		Invisible  string   `xml:"Invisible,attr"`
		Satellites []member `xml:"Satellite"`
	}
	type group struct {
		Coordinator string   `xml:"Coordinator,attr"`
		Members     []member `xml:"ZoneGroupMember"`
	}
	var document struct {
		Groups []group `xml:"ZoneGroups>ZoneGroup"`
		Bare   []group `xml:"ZoneGroup"` // as older firmware has them
	}
	if decoder, err := xmltext.NewDecoder([]byte(topology)); err == nil {
		_ = decoder.Decode(&document) // after an error, document has the groups before it
	}
	for _, g := range append(document.Groups, document.Bare...) {
		var coordinatorName string
		passive := false
		for _, m := range g.Members {
			if m.ID == g.Coordinator {
				coordinatorName = m.Name
			}
			isFollower := m.ID == id && (m.Invisible == "1" || id != g.Coordinator)
			isSatellite := slices.ContainsFunc(m.Satellites, func(satellite member) bool { return satellite.ID == id })
			passive = passive || isFollower || isSatellite
		}
		if passive {
			return fmt.Errorf("%w: play to %s, or take it out of that group in the Sonos app",
				ErrPassive, label.Name(coordinatorName))
		}
	}
	return nil
}
