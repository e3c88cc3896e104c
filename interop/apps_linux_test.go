//go:build e2e

package interop

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/interop/internal/testbed"
	"github.com/driftless/driftless/scpd"
)

const (
	transport = "AVTransport"
	rendering = "RenderingControl"

	// The second track continues the first one's tone. It changes to laterTone at laterPart, which only a seek reaches.
	firstLength = 2 * time.Second
	laterPart   = time.Minute
	laterTone   = 1500
	title       = "Jóga, für Zoë"
)

func TestThirdPartyAppsPlay(t *testing.T) {
	for name, driver := range map[string]func(*testing.T) []string{"GUPnP": gupnpCommand, "npm": npmCommand} {
		t.Run(name+" to a speaker", func(t *testing.T) {
			t.Parallel()
			command := driver(t)
			l := testbed.NewLAN(t)
			v := newAppSession(l, command, l.Room("kitchen", 80, ""))
			v.discover("kitchen", "Playout")
			v.app.checkListed(v.app.ask("describe", "Playout")["variables"], "Injections")
			v.play()
		})
		t.Run(name+" to a group", func(t *testing.T) {
			t.Parallel()
			command := driver(t)
			l := testbed.NewLAN(t)
			rooms := []*testbed.Room{l.Room("kitchen", 80, ""), l.Room("study", -60, "rate 48000")}
			l.Machine("hub").StartSource(rooms...)
			v := newAppSession(l, command, rooms...)
			v.discover(api.Everywhere)
			v.play()
		})
	}
}

// appSession is an app on a phone, and the rooms in which its music should be heard.
type appSession struct {
	t             *testing.T
	app           *app
	rooms         []*testbed.Room
	first, second string // the tracks' URLs
}

func newAppSession(l *testbed.LAN, command []string, rooms ...*testbed.Room) appSession {
	const rate = 44100
	phone := l.Machine("phone")
	phone.IP("route add default dev eth0") // node-ssdp names no interface for its multicast
	a := startApp(phone, command)
	media := phone.Sockets().ServeFiles()
	phone.WriteProbe("first.wav", rate, firstLength, tone)
	second := slices.Concat(sim.Probe(rate, laterPart, tone), sim.Probe(rate, longTrack, laterTone))
	phone.Write("second.wav", audio.WAV(audio.Format{Rate: rate, Layout: audio.Stereo}, audio.S16LE, second))
	return appSession{l.T, a, rooms, media + "/first.wav", media + "/second.wav?a=1&b=2"}
}

func (v appSession) discover(name string, moreServices ...string) {
	device := v.app.ask("find", name)
	if device["type"] != scpd.MediaRenderer {
		v.t.Errorf("the app found %v", device)
	}
	v.app.checkListed(device["services"], append(moreServices, transport, rendering, "ConnectionManager")...)
	v.app.checkListed(v.app.ask("describe", transport)["actions"], "SetNextAVTransportURI", "Pause", "Seek")
	v.app.checkListed(v.app.ask("describe", rendering)["variables"], "LastChange", "Volume", "Mute")
	v.app.checkListed(v.app.ask("describe", "ConnectionManager")["actions"], "GetProtocolInfo")
	v.app.ask("subscribe", transport)
	v.app.awaitEvent("TransportState", "NO_MEDIA_PRESENT")
	v.app.ask("subscribe", rendering)
	v.app.awaitEvent("Volume", "100")
}

func (v appSession) play() {
	if reply := v.app.try(transport, "Play", []string{"Speed", "1"}); !strings.HasPrefix(reply["fault"], "701 ") {
		v.t.Errorf("Play with no media gives %v", reply)
	}
	v.playWithoutAGap()
	v.pauseAndResume()
	v.seek()
	v.turnDownAndMute()
	v.app.call(transport, "Stop")
	v.app.awaitEvent("TransportState", "STOPPED")
	for _, r := range v.rooms {
		r.AwaitCardFree()
	}
}

// awaitTone waits for a tone in all the rooms, and for them to be in sync.
func (v appSession) awaitTone(hertz, gain float64) {
	v.t.Helper()
	for _, r := range v.rooms {
		r.AwaitTone(hertz, gain)
	}
	if hertz != 0 && len(v.rooms) > 1 {
		testbed.AwaitSync(v.rooms...)
	}
}

func (v appSession) position() time.Duration {
	v.t.Helper()
	text := v.app.get(transport, "GetPositionInfo", "RelTime")
	position, ok := scpd.ParseTime(text)
	if !ok {
		v.t.Fatalf("the position is %q", text)
	}
	return position
}

func (v appSession) playWithoutAGap() {
	v.app.call(transport, "SetAVTransportURI", "CurrentURI", v.first, "CurrentURIMetaData",
		scpd.Item{URL: v.first, Title: title}.DIDL())
	v.app.awaitEvent("AVTransportURI", v.first)
	if _, evented := v.app.printed(); scpd.ParseItem(evented["AVTransportURIMetaData"], v.first).Title != title {
		v.t.Errorf("the metadata came back as %q", evented["AVTransportURIMetaData"])
	}
	v.app.call(transport, "SetNextAVTransportURI", "NextURI", v.second, "NextURIMetaData", "")
	v.app.call(transport, "Play", "Speed", "1")
	v.app.awaitEvent("TransportState", "PLAYING")
	v.awaitTone(tone, 1)
	v.app.awaitEvent("CurrentTrackURI", v.second)
	for _, r := range v.rooms {
		began, _, _ := r.Recording().Sounds(sim.ProbeLevel / 2)
		from := began.Add(firstLength - time.Second/4)
		to := began.Add(firstLength + time.Second/4)
		testbed.AwaitRecorded(to)
		if err := r.Recording().CheckTone(from, to, tone); err != nil {
			v.t.Errorf("the join in the %s: %v", r.Name, err)
		}
	}
	v.awaitTone(tone, 1)
}

func (v appSession) pauseAndResume() {
	v.app.call(transport, "Pause")
	v.app.awaitEvent("TransportState", "PAUSED_PLAYBACK")
	testbed.Eventually(v.t, "silence, and a position that stands still", func() bool {
		from := testbed.Now()
		held := v.position()
		testbed.AwaitRecorded(from.Add(time.Second / 2))
		return v.position() == held && !slices.ContainsFunc(v.rooms, func(r *testbed.Room) bool {
			_, last, _ := r.Recording().Sounds(1e-3)
			return last > from
		})
	})
	v.app.call(transport, "Play", "Speed", "1")
	v.app.awaitEvent("TransportState", "PLAYING")
	v.awaitTone(tone, 1)
}

// seek goes to one second before the change of pitch. The time of that change shows where the seek really went.
func (v appSession) seek() {
	const target = laterPart - time.Second
	asked := testbed.Now()
	v.app.call(transport, "Seek", "Unit", "REL_TIME", "Target", scpd.FormatTime(target))
	testbed.Eventually(v.t, "the position to move", func() bool {
		position := v.position()
		if position > laterPart/2 && position < target {
			v.t.Fatalf("a seek to %v went to %v", target, position)
		}
		return position >= target
	})
	v.awaitTone(laterTone, 1)
	before := testbed.Now()
	position := v.position()
	after := testbed.Now()

	heard := v.rooms[0].Recording()
	changed := before.Add(-80 * time.Millisecond)
	// Step back through the recording to the change of pitch.
	hertz := float64(laterTone)
	for hertz > tone*1.01 {
		hertz, _ = heard.Tone(changed)
		changed = changed.Add(-5 * time.Millisecond)
	}
	if passed := after.Sub(asked); position > target+passed || changed < asked.Add(900*time.Millisecond) {
		v.t.Errorf("the pitch changed %v after the seek, and after %v the position is %v",
			changed.Sub(asked), passed, position)
	}
	const slack = 50 * time.Millisecond
	least := (laterPart + before.Sub(changed) - slack).Truncate(time.Second)
	most := laterPart + after.Sub(changed) + slack
	if position < least || position > most {
		v.t.Errorf("the position is given as %v, while %v to %v was heard", position, least, most)
	}
}

func (v appSession) turnDownAndMute() {
	v.app.call(rendering, "SetVolume", "Channel", "Master", "DesiredVolume", "50")
	v.app.awaitEvent("Volume", "50")
	v.awaitTone(laterTone, volumeGain(50))
	v.app.call(rendering, "SetMute", "Channel", "Master", "DesiredMute", "1")
	v.app.awaitEvent("Mute", "1")
	v.awaitTone(0, 0)
	if volume := v.app.get(rendering, "GetVolume", "CurrentVolume", "Channel", "Master"); volume != "50" {
		v.t.Errorf("while muted the volume is %s", volume)
	}
	v.app.call(rendering, "SetMute", "Channel", "Master", "DesiredMute", "0")
	v.app.awaitEvent("Mute", "0")
	v.awaitTone(laterTone, volumeGain(50))
}
