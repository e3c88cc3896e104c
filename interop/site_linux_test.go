//go:build e2e

package interop

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// Both servers run in a user namespace, which may not set the machine's clock, and are told not to try.

// startChrony serves a time that runs so much faster than the machine's.
func (m *machine) startChrony(ppm float64) *process {
	e2e.Need(m.t, "chronyd")
	config := fmt.Sprintf("local stratum 1\nallow\ncmdport 0\nbindcmdaddress /\npidfile %s/chrony.pid\ndriftfile %s\n", m.dir, m.write("drift", fmt.Appendln(nil, -ppm, 0.01)))
	return m.start("chronyd", "-x", "-d", "-u", "root", "-f", m.write("chrony.conf", []byte(config)))
}

func (m *machine) startGrandmaster() *process {
	e2e.Need(m.t, "ptp4l")
	config := "[global]\nfree_running 1\ndomainNumber 5\nlogAnnounceInterval -2\nlogSyncInterval -3\nlogMinDelayReqInterval -3\ntx_timestamp_timeout 1000\nuds_address " + m.dir + "/ptp\n"
	return m.start("ptp4l", "-S", "-m", "-q", "-i", "eth0", "-f", m.write("ptp.conf", []byte(config)))
}

func (m *machine) clockIs(state, following string) (c api.Clock) {
	m.t.Helper()
	eventually(m.t, "the clock to be "+state+" "+following, func() bool {
		if status := m.status(); status.Clock != nil {
			c = *status.Clock
		}
		return c.State == state && c.Following == following
	})
	return c
}

func TestLosingClocksIsNotHeard(t *testing.T) {
	l := newLAN(t)
	hub, best, next := l.machine("hub"), l.machine("grandmaster"), l.machine("timeserver")
	kitchen, study := l.room("kitchen", 80, ""), l.room("study", -60, "")
	grandmaster, chrony := best.startGrandmaster(), next.startChrony(0.5)
	hub.driftless("source", "--clock", "ptp:5", "--clock", "ntp://"+next.address)
	hub.clockIs(api.Following, "ptp:5")
	hub.awaitSpeakers(2)
	hub.do("set", "study", "--transport", "multicast")
	hub.driftless("play", hub.probe("probe.wav", 48000, 3*patience, tone))
	kitchen.sounds(tone, 1)
	together(kitchen, study)
	if _, text := hub.sockets().getAs(hub.address, "http://"+hub.address+":7480/api/v1/groups/Everywhere/stream.sdp"); !strings.Contains(text, "a=ts-refclk:ptp=IEEE1588-2008:") {
		t.Errorf("the stream is described as %s", text)
	}
	from := justNow()
	grandmaster.kill()
	hub.clockIs(api.Following, "ntp://"+next.address)
	time.Sleep(2 * time.Second)
	chrony.kill()
	first := hub.clockIs(api.Holdover, "")
	eventually(t, "the uncertainty to grow", func() bool { return *hub.clockIs(api.Holdover, "").UncertaintyUS > *first.UncertaintyUS+0.5 })
	best.startGrandmaster()
	hub.clockIs(api.Following, "ptp:5")
	keptTogether(from, kitchen, study)
}

func TestTwoSourcesOnOneClockPlayAsOne(t *testing.T) {
	const clockPPM = 200
	l := newLAN(t)
	server, rooms := l.machine("timeserver"), []*room{l.room("east", 80, ""), l.room("west", -60, "")}
	server.startChrony(clockPPM)
	hubs := []*machine{l.machine("one"), l.machine("two")}
	for _, hub := range hubs {
		hub.driftless("source", "--clock", "ntp://"+server.address)
	}
	for _, hub := range hubs {
		hub.clockIs(api.Following, "ntp://"+server.address)
		hub.awaitSpeakers(2)
	}
	hubs[1].do("set", "west", "--transport", "multicast")
	hubs[0].driftless("play", hubs[0].probe("a.wav", 48000, time.Second, tone), "--at", "2020-01-01T00:00:00Z").failsWith("clock shows")
	start := time.Now().Add(1500 * time.Millisecond)
	for i, hub := range hubs {
		queue := []string{hub.probe("a.wav", 44100, 1001*time.Millisecond, 500), hub.probe("b.wav", 48000, patience, tone)}
		hub.driftless(append([]string{"play", "--at", start.Format(time.RFC3339Nano), "--to", rooms[i].name}, queue...)...)
		rooms[i].sounds(tone, 1) // so the second comes late, and has a whole track to pass over
	}
	together(rooms...)
	first, _, _ := rooms[0].heard().Sounds(sim.ProbeLevel / 2)
	if off := first.Sub(now().Add(time.Until(start))); off.Abs() > 20*time.Millisecond { // the server's time gains on the wall's
		t.Errorf("the music began %v late", off)
	}
	eventually(t, "the drift to be measured against the server", func() bool {
		ppm := hubs[0].speakerStatus("east").DriftPPM
		return ppm != nil && math.Abs(*ppm-(80-clockPPM)) < 5
	})
	skew, _ := spreadJustNow(rooms...)
	t.Logf("the two sources' speakers are %v apart", skew)
}

func TestASpeakerOnAnotherSubnetPlaysForWhomItAllows(t *testing.T) {
	l, far := newLAN(t), "10.9.0.2"
	hub, router, near, yard := l.machine("hub"), l.machine("router"), l.room("kitchen", 80, ""), l.emptyRoom("yard", -60, "")
	stranger := l.machine("stranger")
	yard.ip("link del eth0")
	router.ip(fmt.Sprint("link add far type veth peer eth0 netns ", yard.holder), "addr add 10.9.0.1/24 dev far", "link set far up")
	router.must("sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward")
	yard.ip("addr add "+far+"/24 dev eth0", "link set eth0 up", "route add default via 10.9.0.1")
	for _, m := range []*machine{hub, stranger} {
		m.ip("route add 10.9.0.0/24 via " + router.address)
	}
	yard.speaker = yard.driftless("speaker", "--name", "yard", "--allow", hub.address, "--ports", "7481-7490")
	yard.speaker.awaitLog("ready")
	hub.driftless("source", "--speaker", far)
	hub.awaitSpeakers(2)
	hub.do("set", "Everywhere", "--transport", "multicast")
	play := hub.driftless("play", hub.probe("probe.wav", 48000, patience, tone))
	together(near, yard)
	eventually(t, "the fallback to be told of", func() bool { return strings.Contains(play.stderr.String(), "yard: multicast does not reach it") })

	if report := hub.do("doctor"); !strings.Contains(report, "multicast does not reach it") {
		t.Errorf("the doctor says %s", report)
	}

	port := strings.Fields(yard.must("ss", "--no-header", "--listening", "--tcp", "--numeric"))[3]
	address := far + port[strings.LastIndex(port, ":"):]
	for m, want := range map[*machine]int{hub: http.StatusNotFound, stranger: http.StatusForbidden} {
		if status, body := m.sockets().getAs(address, "http://"+address+"/upnp/"); status != want {
			t.Errorf("the %s gets %d %s", m.name, status, body)
		}
	}
	stranger.driftless("source", "--speaker", far).awaitLog("speaker found")
	if s := stranger.speakerStatus("yard"); s.Name != "" {
		t.Errorf("a source that is not allowed has %+v", s)
	}
}
