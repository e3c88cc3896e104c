package controlpoint

import (
	"encoding/json"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/testutil/fuzztest"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
)

// FuzzSettings starts a source on a source.json, twice.
func FuzzSettings(f *testing.F) {
	for _, seed := range []string{
		`{"udn":"uuid:s","speakers":[{"udn":"uuid:a","name":"A","role":"left","delay_ns":5,"distance_m":2,"gain_db":-3,"transport":"http","owed":{"volume":4}}],
			"groups":[{"udn":"uuid:e","name":"Everywhere","balance":{"volume":50,"shares":{"uuid:a":1}}},
			{"udn":"uuid:g","name":"G","speakers":["uuid:a"],"offset_ns":7}]}`,
		`{"udn":"a\r\nb","speakers":[{"udn":"a","name":"\u001b[2J,","role":"roof","delay_ns":9e0}]}`,
		`{"udn":"a\r\nb","speakers":[{"udn":"a","name":"\u001b[2J,","role":"roof","delay_ns":9000000000000000000,"distance_m":-1e300,"gain_db":1e300},{"udn":"a"},null]}`,
		`{"speakers":[{"udn":"t","stock":{"named":true,"label":"\n","max_volume":-1,"memory":{"ppm":1e308,"ppm_sigma":1}}}]}`,
		`{"udn":"uuid:g","groups":[{"udn":"uuid:g","offset_ns":-9000000000000000000,"balance":{"volume":900}},{"udn":"uuid:g","name":"Everywhere"},{}]}`,
	} {
		f.Add(`{"version":1,"settings":` + seed + `}`)
	}
	f.Fuzz(func(t *testing.T, text string) {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "source.json"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		first, err := statusAtStart(t, dir)
		if err != nil {
			if kept, _ := os.ReadFile(filepath.Join(dir, "source.json")); string(kept) != text {
				t.Errorf("the file was refused (%v), and changed", err)
			}
			return
		}
		checkSavedStatus(t, first)
		if again, err := statusAtStart(t, dir); err != nil || !reflect.DeepEqual(again, first) {
			t.Errorf("a restart turns\n%+v into\n%+v, %v", first, again, err)
		}
	})
}

func statusAtStart(t *testing.T, dir string) (api.Status, error) {
	host := simhost.Host{Network: lan.Loopback(), Speakers: func(string) bool { return false }}
	config := Config{Listen: ":0", StateDir: dir, Temporary: true, Logger: slog.New(slog.DiscardHandler)}
	s, err := New(simhost.With(t.Context(), host), config)
	if err != nil {
		return api.Status{}, err
	}
	defer s.Close()
	status := s.service.Status()
	for i := range status.Groups {
		status.Groups[i].Zone = "" // it is new at each start
	}
	return api.Status{Speakers: status.Speakers, Groups: status.Groups}, nil
}

func checkSavedStatus(t *testing.T, status api.Status) {
	if _, err := json.Marshal(status); err != nil || status.Groups[0].Name != api.Everywhere {
		t.Errorf("the status is %+v, %v", status, err)
	}
	isVolume := func(level int) bool { return level >= 0 && level <= mix.MaxVolume }
	for _, sp := range status.Speakers {
		fuzztest.CheckPlain(t, sp.Name, sp.Transport)
		if !slices.Contains(mix.Roles, mix.Role(sp.Role)) || math.Abs(sp.DelayUS) > api.Microseconds(settings.MaxDelay) ||
			sp.GainDB > settings.MaxGainDB || sp.DistanceM < 0 || sp.DistanceM > settings.MaxDistance ||
			!isVolume(sp.MaxVolume) {
			t.Errorf("a speaker is %+v", sp)
		}
	}
	seen := map[string]bool{}
	for _, g := range status.Groups {
		if label.CheckName(g.Name) != nil || !upnp.ValidUDN(g.UDN) || seen[g.UDN] ||
			math.Abs(g.OffsetMS) > api.Microseconds(settings.MaxOffset)/1000 || !isVolume(g.Level) {
			t.Errorf("a group is %+v", g)
		}
		seen[g.UDN] = true
	}
}
