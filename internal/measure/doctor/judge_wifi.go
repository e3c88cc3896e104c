package doctor

import (
	"slices"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/wifi"
)

// radio is one of this host's wireless interfaces that is in use.
type radio struct {
	name  string
	state wifi.State
}

// findRadios lists the radios among the links, each once.
func findRadios(links []lan.Link) (radios []radio) {
	for _, link := range links {
		r := radio{link.Interface.Name, wifi.StateOf(link.Interface)}
		if r.state != wifi.None && !slices.Contains(radios, r) {
			radios = append(radios, r)
		}
	}
	return radios
}

// judgeRadio reports on the power saving of one of this host's radios, or of a speaker's.
func judgeRadio(name string, state wifi.State) Finding {
	const c check = "wifi"
	if state == wifi.PowerSaving {
		return c.finding(Note, "To turn that off, "+wifi.TurnOffPowerSaving+".",
			"%s has power saving on, which can delay packets by seconds", name)
	}
	return c.ok("%s has power saving off", name)
}

// radioState returns what the speaker has told the doctor of its radio, or else what it has told the source.
func (s *speaker) radioState() wifi.State {
	if s.radio == wifi.None && s.status != nil {
		return wifi.ParseState(s.status.WiFi)
	}
	return s.radio
}

// probeAdvice is for a fault on the path between the speaker and this host.
func (s *speaker) probeAdvice() string { return wifi.Advice(s.radio, "this host", s.hostRadio) }

// feedAdvice is for a fault on the path between a speaker and the source.
func feedAdvice(s api.Speaker) string {
	return wifi.Advice(wifi.ParseState(s.WiFi), "the source", wifi.ParseState(s.SourceWiFi))
}
