package scpd

import (
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/text/xmltext"
)

// LastChange formats state variables, by name, as the XML value of the LastChange variable, through which
// AVTransport and RenderingControl send their events. It uses instance 0 and, for Volume and Mute, the Master channel.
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

// ParseLastChange returns the state variables in a LastChange value, by name. It keeps only those of instance 0 that
// belong to the Master channel or to no channel. If the XML cannot be read, the map is empty.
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
