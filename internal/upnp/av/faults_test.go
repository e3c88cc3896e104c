package av

import (
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func TestFaultsHaveTheCodesOfTheSpecifications(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	origin := avtest.Files{}.Serve(t)
	check := func(service scpd.Service, codes map[string]int) {
		t.Helper()
		for request, code := range codes {
			words := strings.Fields(request)
			f.ExpectFault(code, service, words[0], words[1:]...)
		}
	}
	check(scpd.AVTransport, map[string]int{"Play": 701, "Record": 401})
	f.Load(origin, scpd.Item{Duration: avtest.Long}.DIDL())
	check(scpd.AVTransport, map[string]int{
		"Next":                                       711,
		"Previous":                                   711,
		"Play Speed 2":                               717,
		"Play Speed 1/2":                             717,
		"Stop InstanceID 1":                          718,
		"GetMediaInfo InstanceID x":                  718,
		"SetPlayMode NewPlayMode INTRO":              712,
		"SetPlayMode":                                402,
		"Seek Unit FRAME Target 1":                   710,
		"Seek Unit REL_TIME":                         402,
		"Seek Target 1":                              402,
		"Seek Unit REL_TIME Target soon":             711,
		"Seek Unit REL_TIME Target 1:00:00":          711,
		"Seek Unit TRACK_NR Target 0":                711,
		"Seek Unit TRACK_NR Target 2":                711,
		"Seek Unit TRACK_NR Target 1.5":              711,
		"Seek Unit TRACK_NR Target Inf":              711,
		"SetAVTransportURI":                          402,
		"SetAVTransportURI CurrentURI file:///a.wav": 716,
		"SetNextAVTransportURI NextURI a.wav":        716,
		"SetAVTransportURI CurrentURI " + origin + "/" + strings.Repeat("a", fetch.MaxURLBytes): 605,
	})
	check(scpd.RenderingControl, map[string]int{
		"GetVolume InstanceID 1":       702,
		"GetVolume Channel LF":         601,
		"SelectPreset PresetName Loud": 701,
		"GetLoudness":                  401,
		"SetVolume":                    402,
		"SetVolume DesiredVolume loud": 402,
		"SetMute DesiredMute perhaps":  402,
		"SetVolume DesiredVolume 101":  601,
		"SetVolume DesiredVolume -1":   601,
		"SetVolume DesiredVolume NaN":  601,
	})
	check(scpd.ConnectionManager, map[string]int{"GetCurrentConnectionInfo ConnectionID 1": 706,
		"PrepareForConnection": 401})

	f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin, "NextURI": ""})
	if f.State() != "STOPPED" || f.Volume() != "100" {
		t.Error("a refused request changed something")
	}
}
