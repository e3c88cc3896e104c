//go:build e2e

package device

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

// configure makes a text the whole of ALSA's configuration, for a user who has no sound server.
func configure(t *testing.T, text string) *libasound {
	t.Helper()
	lib, err := loadLibasound()
	must(t, err)
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "asound.conf"), []byte(text), 0o600))
	t.Setenv("ALSA_CONFIG_PATH", filepath.Join(dir, "asound.conf"))
	t.Setenv("XDG_RUNTIME_DIR", dir)
	t.Setenv("PULSE_SERVER", filepath.Join(dir, "native"))
	lib.forgetConfig()
	return lib
}

func TestRoutesAreReadFromALSAsConfiguration(t *testing.T) {
	lib := configure(t, `
		pcm.dac { type hw card "D10" device 1 }
		pcm_slave.shared { pcm { type dmix ipc_key 1 slave.pcm "dac" } }
		pcm.duplex { type asym playback.pcm { type plug slave shared } capture.pcm "nothing" }
		pcm.alias "duplex"
		pcm.swapped { type plug slave.pcm { type hw card 2 } ttable.0.1 1 ttable.1.0 1 }
		pcm.remote { type pulse server "den" }
		pcm.loop { type plug slave.pcm "loop" }`)
	for name, want := range map[string]route{
		"alias":   {plugins: []string{"asym", "plug", "dmix", "hw"}, card: "D10", device: 1},
		"swapped": {plugins: []string{"plug", "hw"}, card: "2", remaps: true},
		"remote":  {plugins: []string{"pulse"}, pinned: true},
		"nothing": {},
	} {
		if got := lib.route(name); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, want %+v", name, got, want)
		}
	}
	if got := lib.route("loop"); got.last() != "plug" {
		t.Errorf("a device that is its own slave: %+v", got)
	}
}

func TestWhatCountsAsTheOwnersDefault(t *testing.T) {
	const stock = "pcm.default cards.pcm.default\n"
	for text, want := range map[string]bool{
		"":                                       false,
		stock + "defaults.pcm.card 0":            false,
		stock + "defaults.pcm.card 1":            true,
		stock + "pcm.!default { type hw }":       true,
		stock + "pcm.!default { type pipewire }": false,
		stock + `pcm.!default { type pulse server "den" }`: true,
	} {
		configure(t, text)
		if got := readDefault().setByOwner; got != want {
			t.Errorf("%q: %v", text, got)
		}
	}
}

func TestADefaultThatLeadsToNoServerSaysSo(t *testing.T) {
	configure(t, "pcm.default { type pipewire }")
	output, err := Parse("alsa:default", clock.Local{})
	must(t, err)
	if err := Check(output); err == nil || !strings.Contains(err.Error(), "PipeWire, but this user has no such server") {
		t.Errorf("it says %v", err)
	}
	if server := soundServerOutput(readDefault().route); server != "" {
		t.Errorf("auto would use %s in place of the cards", server)
	}
}
