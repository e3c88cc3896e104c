//go:build e2e

package kernel

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// speakerStatus returns the only speaker of a status that the script saved.
func (g guest) speakerStatus(name string) api.Speaker {
	g.t.Helper()
	var status api.Status
	g.check(json.Unmarshal(g.read(name), &status))
	if len(status.Speakers) != 1 || status.Speakers[0].Output == nil {
		g.t.Fatalf("%s has no speaker with an output: %s", name, g.read(name))
	}
	return status.Speakers[0]
}

// A PC's card comes up muted until something restores its mixer, and nothing in the guest does.
func TestAMutedMixerIsReportedWithARemedyThatWorks(t *testing.T) {
	t.Parallel()
	g := newGuest(t)
	g.run(`
		modprobe -a snd-hda-codec-generic snd-hda-intel
		await test -e /dev/snd/controlC0
		speaker pc
		start_source 1
		muted() {
			await status_has 1 "$2"
			cp status.json $1.json
		}
		mend() {
			eval "$(grep -oE "amixer [-A-Za-z0-9 '%;]+" status.json)" >/dev/null
			await status_has 0 amixer
		}
		muted master "'Master' is"
		driftless status >status.txt
		driftless doctor >doctor.txt || true
		mend
		amixer -q -c Intel set PCM 0
		muted softvol "'PCM' is"
		mend`,
		hdaController, hdaCodec)

	for file, want := range map[string]string{"master.json": "'Master' is muted", "softvol.json": "'PCM' is at zero"} {
		if got := g.speakerStatus(file).Output.Muted; !strings.Contains(got, want) {
			t.Errorf("%s: %q lacks %q", file, got, want)
		}
	}
	for _, file := range []string{"status.txt", "doctor.txt"} {
		if text := string(g.read(file)); !strings.Contains(text, "amixer") {
			t.Errorf("%s does not say how to mend it:\n%s", file, text)
		}
	}
}

func TestAutoFollowsAUSBCardThatComesAndGoes(t *testing.T) {
	t.Parallel()
	const jack, usb = "alsa:sysdefault:CARD=Intel", "alsa:sysdefault:CARD=Audio"
	g := newGuest(t)
	g.writeWAV("probe.wav", 2, sim.Probe(rate, time.Minute, testbed.Tone))
	g.run(`
		modprobe -a snd-hda-codec-generic snd-hda-intel usbmon xhci-pci snd-usb-audio
		await test -e /dev/snd/controlC0
		speaker pc
		start_source 1
		plays_on() {
			await is_running $1
			await status_has 1 '"output": ?\{[^{]*CARD='$1
			cp status.json $2.json
		}
		driftless play probe.wav --detach
		plays_on Intel before
		monitor device_add `+stereoUSB+`,id=dac
		plays_on Audio plugged
		await is_closed Intel
		record plugged sleep 1.5
		driftless speaker --list-outputs >outputs.txt
		monitor device_del dac
		plays_on Intel unplugged`,
		hdaController, hdaCodec, usbController)

	for file, want := range map[string]string{"before.json": jack, "plugged.json": usb, "unplugged.json": jack} {
		if got := g.speakerStatus(file).Output; got.Name != want || got.Reason == "" {
			t.Errorf("%s: %+v, want %s with a reason", file, got, want)
		}
	}
	card := g.recordings("plugged", 1)[0]
	_, last, _ := card.Sounds(sim.ProbeLevel / 2)
	if err := card.CheckTone(last.Add(-500*time.Millisecond), last.Add(-10*time.Millisecond), testbed.Tone); err != nil {
		t.Errorf("the music did not move to the USB card: %v", err)
	}
	want := regexp.MustCompile(`^auto .*\n` + usb + ` +USB: .*\n` + jack + ` +Jack: .*\nfile:PATH .*\nnull .*\n$`)
	if list := g.read("outputs.txt"); !want.Match(list) {
		t.Errorf("the outputs are:\n%s", list)
	}
}
