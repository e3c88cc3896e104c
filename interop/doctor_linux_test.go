//go:build e2e

package interop

import (
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/driftless/driftless/internal/measure/doctor"
)

// smallSubnet spares the kernel's table of neighbours, which all namespaces share, a search of 254 addresses.
func smallSubnet(m *machine) *machine {
	m.ip("addr del "+m.address+"/24 dev eth0", "addr add "+m.address+"/27 dev eth0")
	return m
}

func (m *machine) playInBackground(r *room) {
	m.t.Helper()
	m.driftless("play", m.probe("probe.wav", 48000, patience, tone))
	eventually(m.t, "the drift to be known", func() bool { return m.speakerStatus(r.name).DriftPPM != nil })
}

func TestDoctorPassesAHealthyHouseAndLetsItPlay(t *testing.T) {
	l := newLAN(t)
	hub, r := l.machine("hub"), l.room("kitchen", 80, "")
	hub.source(r)
	hub.playInBackground(r)
	r.sounds(tone, 1)
	from := justNow()
	d := hub.doctor().failsOnly()
	for _, check := range []string{"interfaces", "multicast", "source", "tcp", "events", "udp"} {
		d.finds(check, doctor.OK)
	}
	r.write("card.busy", nil)
	r.doctor().failsOnly().finds("card", doctor.OK, "is playing")
	until := justNow()
	if err := r.heard().CheckTone(from, until, tone); err != nil {
		t.Error(err)
	}
}

var doctorCases = map[string]func(t *testing.T, hub *machine, r *room){
	"no source, card or ffmpeg": func(t *testing.T, hub *machine, r *room) {
		hub.env = append(hub.env, "PATH="+hub.dir, "ALSA_CONFIG_PATH="+hub.write("asound.conf", nil))
		hub.doctor().failsOnly().finds("source", doctor.Note, "driftless source").finds("card", doctor.Note).finds("ffmpeg", doctor.Note, "Install")
		if text := hub.driftless("doctor").succeeds(); !strings.Contains(text, "\nkitchen\n") || !strings.Contains(text, "→ Install ffmpeg") {
			t.Errorf("it prints:\n%s", text)
		}
		if len(r.runs()) > 0 {
			t.Error("the card was started")
		}
	},
	"no interface": func(_ *testing.T, hub *machine, _ *room) {
		hub.ip("link del eth0")
		hub.doctor().blames("interfaces", "cable")
	},
	"multicast dropped": func(_ *testing.T, hub *machine, r *room) {
		r.filter("ip daddr 224.0.0.0/4 drop")
		hub.filter("ip daddr 224.0.0.0/4 drop")
		hub.doctor().finds("udp", doctor.OK).blames("multicast", "kitchen", "1900")
	},
	"the source's port blocked": func(_ *testing.T, hub *machine, r *room) {
		hub.source(r)
		hub.filter("iif eth0 tcp dport 7480 drop")
		r.doctor().finds("source", doctor.Failure, "7480").failsOnly("source")
	},
	"the speaker's port blocked": func(_ *testing.T, hub *machine, r *room) {
		r.filter("meta l4proto tcp drop")
		hub.doctor().blames("tcp", r.address, "speaker's firewall", "--ports")
	},
	"events blocked": func(_ *testing.T, hub *machine, _ *room) {
		hub.filter("iif eth0 tcp flags & (syn | ack) == syn drop")
		hub.doctor().blames("events", "This host's firewall", "--ports")
	},
	"UDP from the speaker blocked": func(_ *testing.T, hub *machine, _ *room) {
		hub.filter("udp sport 1900 accept", "meta l4proto udp drop")
		hub.doctor().blames("udp", "This host's firewall", "--ports")
	},
	"UDP to the speaker blocked": func(_ *testing.T, hub *machine, r *room) {
		hub.source(r)
		r.filter("udp dport 1900 accept", "meta l4proto udp drop")
		hub.doctor().blames("udp", "speaker's firewall", "--transport http")
		hub.driftless("set", "kitchen", "--transport", "http").succeeds()
		hub.doctor().failsOnly().finds("udp", doctor.Note)
	},
	"only replies let in": func(_ *testing.T, hub *machine, r *room) {
		r.filter("ct state established accept", "udp dport 1900 accept", "meta l4proto udp drop")
		hub.doctor().failsOnly().finds("udp", doctor.Note, "only replies")
	},
	"firewalls that allow --ports": func(t *testing.T, hub *machine, r *room) {
		r.speaker.kill()
		for _, m := range []*machine{hub, r.machine} {
			m.filter("iif lo accept", "ct state established,related accept", "meta l4proto { tcp, udp } th dport { 1900, 7480-7519 } accept", "drop")
		}
		r.driftless("speaker", "--name", r.name, "--ports", "7481-7519")
		hub.driftless("source", "--ports", "7481-7519")
		eventually(t, "the source to find the speaker", func() bool { return hub.speakerStatus(r.name).Online })
		hub.doctor().failsOnly().finds("events", doctor.OK).finds("udp", doctor.OK)
	},
	"packet loss": func(_ *testing.T, hub *machine, r *room) {
		r.filter("udp dport != 1900 numgen inc mod 3 == 0 drop")
		hub.doctor().blames("loss", "cable")
	},
	"a faulty crystal": func(_ *testing.T, hub *machine, r *room) {
		r.speaker.kill()
		config, _ := os.ReadFile(r.dir + "/asound.conf")
		r.write("asound.conf", []byte(strings.Replace(string(config), "ppm 80.", "ppm 8000.", 1)))
		r.startSpeaker()
		hub.source(r)
		hub.playInBackground(r)
		hub.doctor().blames("clock", "faulty", "--pace shared")
	},
	"a missing card": func(_ *testing.T, _ *machine, r *room) {
		r.write("asound.conf", nil)
		r.doctor().blames("card", "no sound card")
	},
	"a missing card that was named": func(_ *testing.T, hub *machine, _ *room) {
		hub.doctor("--output", "alsa:absent").blames("card", "absent")
	},
	"a card that another program holds": func(_ *testing.T, _ *machine, r *room) {
		r.write("card.busy", nil)
		r.doctor().blames("card", "busy")
	},
	"a speaker that records": func(t *testing.T, hub *machine, _ *room) {
		speaker := hub.driftless("speaker", "--output", "file:out.wav")
		eventually(t, "the speaker to start", func() bool { return strings.Contains(speaker.stderr.String(), "ready") })
		path := hub.write("out.wav", []byte("so far"))
		hub.doctor().failsOnly().finds("card", doctor.OK, "file:out.wav")
		if kept, _ := os.ReadFile(path); string(kept) != "so far" {
			t.Errorf("the recording is now %q", kept)
		}
	},
}

// The cases mostly wait, so more run at once than t.Parallel allows on a small machine.
func TestDoctorNamesWhatIsBroken(t *testing.T) {
	if _, err := binary(); err != nil {
		t.Fatal(err)
	}
	slots := make(chan struct{}, 8)
	var cases sync.WaitGroup
	for name, run := range doctorCases {
		cases.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			t.Run(name, func(t *testing.T) {
				l := newLAN(t)
				hub, r := smallSubnet(l.machine("hub")), l.room("kitchen", 80, "")
				r.speaker.kill()
				smallSubnet(r.machine)
				r.startSpeaker()
				run(t, hub, r)
			})
		})
	}
	cases.Wait()
}
