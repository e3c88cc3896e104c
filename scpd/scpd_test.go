package scpd

import (
	"encoding/xml"
	"testing"

	goupnp "github.com/huin/goupnp/scpd"
)

func describe(t *testing.T, service Service) *goupnp.SCPD {
	t.Helper()
	var description goupnp.SCPD
	if err := xml.Unmarshal(service.Description(), &description); err != nil {
		t.Fatalf("%s: %v", service, err)
	}
	return &description
}

func TestArgumentsHaveVariablesAndInputsComeFirst(t *testing.T) {
	for _, service := range []Service{AVTransport, RenderingControl, ConnectionManager, Playout} {
		description := describe(t, service)
		for _, action := range description.Actions {
			for i, argument := range action.Arguments {
				if description.GetStateVariable(argument.RelatedStateVariable) == nil {
					t.Errorf("%s of %s has no variable", argument.Name, action.Name)
				}
				if i > 0 && argument.IsInput() && action.Arguments[i-1].IsOutput() {
					t.Errorf("%s of %s follows a result", argument.Name, action.Name)
				}
			}
		}
	}
}

// Jellyfin sends the first allowed value, and Home Assistant scales the volume by its range.
func TestDescriptionsHaveTheValuesThatAppsRelyOn(t *testing.T) {
	transport, rendering := describe(t, AVTransport), describe(t, RenderingControl)
	for want, variable := range map[string]*goupnp.StateVariable{
		"Master":   rendering.GetStateVariable("A_ARG_TYPE_Channel"),
		"1":        transport.GetStateVariable("TransportPlaySpeed"),
		"REL_TIME": transport.GetStateVariable("A_ARG_TYPE_SeekMode"),
		"NORMAL":   transport.GetStateVariable("CurrentPlayMode"),
	} {
		if variable.AllowedValues[0] != want {
			t.Errorf("%s allows %v", variable.Name, variable.AllowedValues)
		}
	}
	volume := rendering.GetStateVariable("Volume").AllowedValueRange
	if volume.Minimum != "0" || volume.Maximum != "100" {
		t.Errorf("the volume's range is %+v", volume)
	}
}
