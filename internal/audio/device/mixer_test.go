package device

import (
	"slices"
	"strings"
	"testing"
)

func TestWhichControlsSilenceACard(t *testing.T) {
	on := func(name string) mixerControl { return mixerControl{name: name} }
	off := func(name string) mixerControl { return mixerControl{name: name, muted: true} }
	zero := func(name string) mixerControl { return mixerControl{name: name, atZero: true} }
	hda, usb := CardInfo{Kind: Jack, driver: "HDA-Intel"}, CardInfo{Kind: USB}
	direct, softvol := route{plugins: []string{"hw"}}, route{plugins: []string{"softvol", "hw"}}
	for name, c := range map[string]struct {
		card     CardInfo
		route    route
		controls []mixerControl
		want     []string
	}{
		"no mixer":         {usb, direct, nil, nil},
		"the master":       {hda, direct, []mixerControl{off("Master"), on("Speaker")}, []string{"Master"}},
		"one of two jacks": {hda, direct, []mixerControl{on("Master"), off("Speaker"), on("Headphone")}, nil},
		"both jacks": {
			hda, direct, []mixerControl{off("Speaker"), zero("Headphone"), on("Beep")}, []string{"Speaker", "Headphone"},
		},
		"softvol":                 {hda, softvol, []mixerControl{zero("PCM")}, []string{"PCM"}},
		"softvol, bypassed":       {hda, direct, []mixerControl{zero("PCM")}, nil},
		"the jack, while on HDMI": {hda, route{device: 3}, []mixerControl{off("Master")}, nil},
		"a headset's monitor":     {usb, direct, []mixerControl{on("PCM"), off("Mic"), off("Sidetone")}, nil},
		"a control named freely":  {usb, direct, []mixerControl{off("D10"), on("Mic")}, []string{"D10"}},
		"a HAT's other switches": {
			CardInfo{Kind: HAT}, direct, []mixerControl{on("Digital"), off("Deemphasis"), zero("Analogue")}, nil,
		},
	} {
		var got []string
		for _, control := range silencingControls(controlsOnRoute(c.controls, c.card, c.route), c.card.Kind) {
			got = append(got, control.name)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestSilenceIsDescribedWithItsRemedy(t *testing.T) {
	got := describeSilence("PCH", []mixerControl{{name: "Master", muted: true}, {name: "Jo's", index: 1, atZero: true}})
	const want = "`amixer -M -c PCH set 'Master' unmute; amixer -M -c PCH set 'Jo'\\''s',1 70%`"
	if !strings.Contains(got, want) || !strings.Contains(got, "'Master' is muted") {
		t.Errorf("%s\nlacks %s", got, want)
	}
	if got := describeSilence("PCH", nil); got != "" {
		t.Errorf("with no control: %s", got)
	}
}
