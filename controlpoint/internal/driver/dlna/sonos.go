package dlna

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp"
)

const zoneTopology = "urn:schemas-upnp-org:service:ZoneGroupTopology:1"

// ErrPassive means that a Sonos follows another, as half of a pair or in a group. Streaming to it can
// break that up, so only the one that leads is played to.
var ErrPassive = errors.New("it follows another Sonos")

// CheckZone says why a device is not to be played to. It only reads, and only asks a Sonos.
func CheckZone(ctx context.Context, family []*upnp.Remote) error {
	for _, device := range family {
		service := device.Service(zoneTopology)
		if service == nil {
			continue
		}
		ctx, cancel := context.WithTimeout(ctx, queryTimeout)
		reply, err := service.Call(ctx, "GetZoneGroupState")
		cancel()
		if errors.Is(err, upnp.StatusError(http.StatusForbidden)) {
			return errors.New("it refuses UPnP control: switch UPnP on in the Sonos app, or if it is a satellite, name the speaker that it belongs to")
		}
		return followsAnother(reply["ZoneGroupState"], strings.TrimPrefix(family[0].UDN, "uuid:"))
	}
	return nil
}

// followsAnother takes a topology that it cannot read for no objection.
func followsAnother(topology, id string) error {
	type member struct {
		ID         string   `xml:"UUID,attr"`
		Name       string   `xml:"ZoneName,attr"`
		Invisible  string   `xml:"Invisible,attr"`
		Satellites []member `xml:"Satellite"`
	}
	type group struct {
		Leader  string   `xml:"Coordinator,attr"`
		Members []member `xml:"ZoneGroupMember"`
	}
	var document struct {
		Groups []group `xml:"ZoneGroups>ZoneGroup"`
		Bare   []group `xml:"ZoneGroup"` // as older firmware has them
	}
	if decoder, err := xmltext.NewDecoder([]byte(topology)); err == nil {
		_ = decoder.Decode(&document)
	}
	for _, g := range append(document.Groups, document.Bare...) {
		var leader string
		passive := false
		for _, m := range g.Members {
			if m.ID == g.Leader {
				leader = m.Name
			}
			passive = passive || (m.ID == id && (m.Invisible == "1" || id != g.Leader))
			for _, satellite := range m.Satellites {
				passive = passive || satellite.ID == id
			}
		}
		if passive {
			return fmt.Errorf("%w: play to %s, or take it out of that group in the Sonos app", ErrPassive, label.Name(leader))
		}
	}
	return nil
}
