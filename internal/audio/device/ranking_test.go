package device

import (
	"strings"
	"testing"
)

func TestRanking(t *testing.T) {
	headless := func() *machine { return pi5().twoPiHDMIs("disconnected", "disconnected") }
	desktop := pc().hda("PCH", "HDA Intel PCH", 0, hdaJack, hdaHDMI).usb("D10", "D10", "playback 1")
	loopback := pc().card("Loopback", "Loopback", "Loopback", "", "00: Loopback PCM : Loopback PCM : playback 8")
	twoUSB := pi4().piJack().usb("CODEC", "CODEC", "playback 1 : capture 1").usb("D10", "D10", "playback 1")
	own, pipeWire := alsaDefault{setByOwner: true}, alsaDefault{route: through("pipewire")}
	for name, c := range map[string]struct {
		machine *machine
		alsa    alsaDefault
		server  string
		want    string
	}{
		"a Pi 5 with a HAT":           {machine: headless().i2s("DAC", "DAC"), want: "DAC"},
		"a Pi 5 with nothing":         {machine: headless()},
		"a Pi 5 with a screen":        {machine: pi5().twoPiHDMIs("disconnected", "connected"), want: "vc4hdmi1"},
		"a Pi 4 with a microphone":    {machine: pi4().usb("Mic", "Mic", "capture 1").piJack(), want: "Headphones"},
		"a DAC beside a turntable":    {machine: twoUSB, want: "D10 CODEC Headphones"},
		"a PC":                        {machine: desktop, want: "D10 PCH"},
		"the owner's default":         {machine: desktop, alsa: own, want: "alsa:default D10 PCH"},
		"a server keeps its cards":    {machine: desktop, server: "pulse", want: "pulse"},
		"the owner before the server": {machine: desktop, alsa: own, server: "pulse", want: "alsa:default pulse"},
		"PipeWire with no server":     {machine: desktop, alsa: pipeWire, want: "D10 PCH"},
		"no server and no card":       {machine: pc(), alsa: pipeWire},
		"only a loopback card":        {machine: loopback},
		"a container":                 {machine: pc(), want: "alsa:default"},
	} {
		var got []string
		for _, output := range rankOutputs(c.alsa, c.server, readCards(c.machine.files)) {
			got = append(got, strings.TrimPrefix(output.name, "alsa:sysdefault:CARD="))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestWhatAnUpgradedSpeakerKeeps(t *testing.T) {
	cards := readCards(pi4().twoPiHDMIs("connected", "disconnected").piJack().usb("D10", "D10", "playback 1").files)
	for name, c := range map[string]struct {
		alsa alsaDefault
		want string
	}{
		"ALSA's own default":  {alsaDefault{route: route{stock: true, card: "2"}}, "alsa:sysdefault:CARD=Headphones"},
		"an unconnected port": {alsaDefault{route: route{stock: true, card: "1"}}, ""},
		"a missing card":      {alsaDefault{route: route{stock: true}}, ""},
		"a sound server":      {alsaDefault{route: through("pipewire")}, ""},
		"the owner's default": {alsaDefault{route: route{card: "D10"}, setByOwner: true}, "alsa:default"},
	} {
		if got := c.alsa.resolve(cards); got != c.want {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}
