package scpd

import (
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/text/xmltext"
)

// LastChange writes variables as the event of AVTransport or RenderingControl.
func (s Service) LastChange(variables map[string]string) string {
	schema := "AVT"
	if s == RenderingControl {
		schema = "RCS"
	}
	var b strings.Builder
	fmt.Fprintf(&b, `<Event xmlns="urn:schemas-upnp-org:metadata-1-0/%s/"><InstanceID val="0">`, schema)
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		channel := ""
		if name == "Volume" || name == "Mute" {
			channel = ` channel="Master"`
		}
		fmt.Fprintf(&b, `<%s%s val="%s"/>`, name, channel, xmltext.Escape(variables[name]))
	}
	return b.String() + "</InstanceID></Event>"
}

// ParseLastChange gives the variables of an event's instance 0 that belong to the master channel or
// to none, as far as it can be read.
func ParseLastChange(event string) map[string]string {
	variables := map[string]string{}
	var document struct {
		Instances []struct {
			ID        string `xml:"val,attr"`
			Variables []struct {
				XMLName xml.Name
				Channel string `xml:"channel,attr"`
				Value   string `xml:"val,attr"`
			} `xml:",any"`
		} `xml:"InstanceID"`
	}
	decoder, err := xmltext.NewDecoder([]byte(event))
	if err != nil || decoder.Decode(&document) != nil {
		return variables
	}
	for _, instance := range document.Instances {
		if strings.Trim(instance.ID, "0 ") != "" {
			continue
		}
		for _, v := range instance.Variables {
			if v.Channel == "" || strings.EqualFold(v.Channel, "Master") {
				variables[v.XMLName.Local] = v.Value
			}
		}
	}
	return variables
}
