//go:build e2e

package interop

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/scpd"
)

// savedSettings is the part of a status that must survive any fault, by the name of each speaker and group.
type savedSettings struct{ speakers, groups map[string]deviceSettings }

type deviceSettings struct{ udn, rest string }

func settingsOf(status api.Status) savedSettings {
	all := savedSettings{map[string]deviceSettings{}, map[string]deviceSettings{}}
	for _, s := range status.Speakers {
		all.speakers[s.Name] = deviceSettings{s.UDN, fmt.Sprintln(s.DelayUS, s.DistanceM, s.Transport)}
	}
	for _, g := range status.Groups {
		if g.Saved {
			all.groups[g.Name] = deviceSettings{g.UDN, fmt.Sprint(slices.Sorted(slices.Values(g.Speakers)))}
		}
	}
	return all
}

func (want savedSettings) expect(t *testing.T, status api.Status) {
	t.Helper()
	if got := settingsOf(status); !maps.Equal(got.speakers, want.speakers) || !maps.Equal(got.groups, want.groups) {
		t.Errorf("the settings are %v, not %v", got, want)
	}
}

// setVolume returns the SOAP body of a SetVolume action.
func setVolume(level int) string {
	request := soap("SetVolume", fmt.Sprintf("<Channel>Master</Channel><DesiredVolume>%d</DesiredVolume>", level))
	return strings.Replace(request, string(scpd.AVTransport), string(scpd.RenderingControl), 1)
}
