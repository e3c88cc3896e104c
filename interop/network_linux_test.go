//go:build e2e

package interop

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// renumber gives the machine another address in place of its own.
func (m *machine) renumber(address string) {
	m.t.Helper()
	m.ip("addr flush dev eth0", "addr add "+address+"/24 dev eth0")
	m.address = address
}

// restartWith replaces the room's speaker by one with more flags.
func (r *room) restartWith(flags ...string) {
	r.t.Helper()
	r.speaker.terminate()
	r.speaker = r.driftless(append([]string{"speaker", "--name", r.name}, flags...)...)
	r.speaker.awaitLog("ready")
}

// playsAgain waits for a feed at the room's present address, and for its sound.
func (r *room) playsAgain(hub *machine) {
	r.t.Helper()
	eventually(r.t, "a feed between the new addresses", func() bool {
		for line := range strings.Lines(hub.must("ss", "-Hun")) {
			if strings.Contains(line, hub.address+":") && strings.Contains(line, r.address+":") {
				return true
			}
		}
		return false
	})
	r.sounds(tone, 1)
	eventually(r.t, "the clock to be followed over UDP", func() bool { return strings.Contains(r.must("ss", "-Hun", "src", r.address), hub.address+":") })
}

func TestNetworkComesAfterTheDaemons(t *testing.T) {
	t.Parallel()
	l := newLAN(t)
	hub, den, app := l.machine("hub"), l.room("den", 20, ""), l.machine("phone").sockets()
	hub.ip("addr flush dev eth0", "link set eth0 down")
	den.ip("link set eth0 down")
	den.restartWith("--interface", "wlan0")
	den.speaker.awaitLog("waiting for an interface")
	hub.source()

	hub.ip("link set eth0 up", "addr add "+hub.address+"/24 dev eth0")
	den.ip("link set eth0 name wlan0", "link set wlan0 up")
	eventually(t, "the speaker to be found", func() bool { return hub.speakerStatus("den").Online })
	hub.driftless("play", hub.probe("probe.wav", 48000, time.Minute, tone))
	den.sounds(tone, 1)
	eventually(t, "the name to be answered for", func() bool { return app.resolvesTo(hub.address) })
}

func TestNetworkAddressesChangeWhilePlaying(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "ss")
	for _, who := range []string{"speaker", "source"} {
		t.Run(who, func(t *testing.T) {
			t.Parallel()
			l := newLAN(t)
			hub, den, app := l.machine("hub"), l.room("den", 20, ""), l.machine("phone").sockets()
			hub.source(den)
			hub.driftless("play", hub.probe("probe.wav", 48000, time.Minute, tone))
			den.sounds(tone, 1)
			map[string]*machine{"speaker": den.machine, "source": hub}[who].renumber("192.168.77.99")
			den.playsAgain(hub)
			eventually(t, "the name to follow", func() bool { return app.resolvesTo(hub.address) })
		})
	}
}

func TestNetworkAddressesChangeUnderAPlayElsewhere(t *testing.T) {
	t.Parallel()
	l := newLAN(t)
	hub, den, laptop := l.machine("hub"), l.room("den", 20, ""), l.machine("laptop")
	hub.source(den)
	files := []string{laptop.probe("first.wav", 48000, time.Minute, tone), laptop.probe("second.wav", 48000, time.Minute, 2*tone)}
	play := laptop.driftless(append([]string{"play"}, files...)...)
	den.sounds(tone, 1)

	hub.renumber("192.168.77.99")
	hub.do("next")
	den.sounds(2*tone, 1)
	eventually(t, "play to follow the source", func() bool { return strings.Contains(play.stdout.String(), "second") })

	old := laptop.address
	laptop.renumber("192.168.77.98")
	if play.exitCode() != 1 || !strings.Contains(play.stderr.String(), "address is no longer "+old) {
		t.Errorf("without its address, play says %s", &play.stderr)
	}
	if g := hub.groupStatus(api.Everywhere); g.State != "stopped" {
		t.Errorf("it leaves %+v", g)
	}
}

func TestNetworksEachGetTheirOwnAddress(t *testing.T) {
	t.Parallel()
	l := newLAN(t)
	hub, den, attic := l.machine("hub"), l.room("den", 20, ""), l.room("attic", -20, "")
	guests := map[string]*sockets{}
	for i, name := range []string{"eth1", "docker0", "tailscale0"} {
		m := l.machine(name)
		if name == "eth1" {
			m = attic.machine
		}
		m.address = fmt.Sprintf("10.0.%d.2", i)
		m.ip("link del eth0")
		hub.ip(fmt.Sprintf("link add %s type veth peer eth0 netns %d", name, m.holder), fmt.Sprintf("addr add 10.0.%d.1/24 dev %s", i, name), "link set "+name+" up")
		m.ip("addr add "+m.address+"/24 dev eth0", "link set eth0 up")
		guests[name] = m.sockets()
	}
	heard := map[string]*output{}
	for name, guest := range guests {
		heard[name] = guest.overhear()
	}
	hub.source(den, attic)
	hub.driftless("play", hub.probe("probe.wav", 48000, 30*time.Second, tone))
	den.sounds(tone, 1)
	attic.sounds(tone, 1)
	eventually(t, "the name to be answered for", func() bool { return guests["eth1"].resolvesTo("10.0.0.1") })
	if hosts := announced(heard["eth1"], "ssdp:alive", `(?i)LOCATION: http://([\d.]+):7480`); len(hosts) != 1 || !hosts["10.0.0.1"] {
		t.Errorf("the second network is told of %v", hosts)
	}
	for i, name := range []string{"docker0", "tailscale0"} {
		if heard[name].String() != "" || guests[name].resolvesTo(fmt.Sprintf("10.0.%d.1", i+1)) {
			t.Errorf("%s is not left out: %s", name, heard[name])
		}
	}
}

func TestNetworkPortsPassAFirewall(t *testing.T) {
	t.Parallel()
	l := newLAN(t)
	hub, den, laptop := l.machine("hub"), l.room("den", 20, ""), l.machine("laptop")
	const ports = "7481-7486"
	den.restartWith("--ports", ports)
	for _, m := range []*machine{hub, den.machine, laptop} {
		// Only TCP's replies are let in, so that any UDP socket outside the range would show.
		m.filter("iif lo accept", "tcp flags & (syn|ack) != syn accept", "tcp dport { 7480, "+ports+" } accept",
			"udp dport { 1900, 5353, "+ports+" } accept", "meta l4proto { tcp, udp } counter drop")
	}
	hub.driftless("source", "--ports", ports)
	eventually(t, "the speaker to be found", func() bool {
		p := hub.driftless("status", "--ports", ports)
		return p.exitCode() == 0 && strings.Contains(p.stdout.String(), "den")
	})
	laptop.driftless("play", "--ports", ports, laptop.probe("probe.wav", 48000, 30*time.Second, tone))
	den.sounds(tone, 1)
	for _, m := range []*machine{hub, den.machine, laptop} {
		if m.filtered() {
			t.Errorf("something came to another port of the %s", m.name)
		}
	}

	laptop.driftless("speaker", "--output", "null", "--ports", "7500-7500").awaitLog("ready")
	crowded := laptop.driftless("speaker", "--output", "null", "--ports", "7500-7500")
	_, taken, _ := strings.Cut(laptop.sockets().udp("0.0.0.0").LocalAddr().String(), ":")
	for _, p := range []*process{crowded, laptop.driftless("status", "--ports", taken+"-"+taken)} {
		if p.exitCode() == 0 || !strings.Contains(p.stderr.String(), "wider range") {
			t.Errorf("with no port left: %s", &p.stderr)
		}
	}
}
