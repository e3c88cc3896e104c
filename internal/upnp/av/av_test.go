package av

import (
	"encoding/xml"
	"slices"
	"testing"

	goupnp "github.com/huin/goupnp/scpd"

	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func describe(service scpd.Service) *goupnp.SCPD {
	var description goupnp.SCPD
	if err := xml.Unmarshal(service.Description(), &description); err != nil {
		panic(err)
	}
	return &description
}

func TestGettersReportTheRelatedStateVariables(t *testing.T) {
	description := describe(scpd.AVTransport)
	for name, results := range getters {
		for _, argument := range description.GetAction(name).OutputArguments() {
			variable := results[argument.Name]
			if variable != argument.RelatedStateVariable && variable != "CounterPosition" {
				t.Errorf("%s of %s is %q", argument.Name, name, variable)
			}
		}
	}
}

func TestPlayModesAreThoseOfTheDescription(t *testing.T) {
	allowed := describe(scpd.AVTransport).GetStateVariable("CurrentPlayMode").AllowedValues
	for _, name := range allowed {
		if got := playModeName(playModes[name]); got != name {
			t.Errorf("%s comes back as %s", name, got)
		}
	}
	for name, mode := range playModes {
		if !slices.Contains(allowed, playModeName(mode)) {
			t.Errorf("%s comes back as %s", name, playModeName(mode))
		}
	}
}

func TestAnotherHostCannotNameLoopbackByEscapingIt(t *testing.T) {
	for _, uri := range []string{"http://127.0.0.1/a", "http%3A%2F%2F127.0.0.1%2Fa"} {
		_, err := new(MediaRenderer).readMedia(uri, "", fetch.RemoteOnly)
		if code, _ := upnp.FaultOf(err); code != faultNoResource {
			t.Errorf("%s gives %v", uri, err)
		}
	}
}
