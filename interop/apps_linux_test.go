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
	"github.com/driftless/driftless/scpd"
)

const (
	transport = "AVTransport"
	rendering = "RenderingControl"

	// The second track goes on with the first one's tone, and changes pitch where only a seek gets to.
	firstLength = 2 * time.Second
	laterPart   = time.Minute
	laterTone   = 1500
	title       = "Jóga, für Zoë"
)

func TestOtherPeoplesAppsPlay(t *testing.T) {
	for name, driver := range map[string]func(*testing.T) []string{"GUPnP": gupnpCommand, "npm": npmCommand} {
		t.Run(name+" to a speaker", func(t *testing.T) {
			t.Parallel()
			command, l := driver(t), newLAN(t)
			v := l.visit(command, l.room("kitchen", 80, ""))
			v.discover("kitchen", "Playout")
			v.app.lists(v.app.ask("describe", "Playout")["variables"], "Injections")
			v.play()
		})
		t.Run(name+" to a group", func(t *testing.T) {
			t.Parallel()
			command, l := driver(t), newLAN(t)
			rooms := []*room{l.room("kitchen", 80, ""), l.room("study", -60, "rate 48000")}
			l.machine("hub").source(rooms...)
			v := l.visit(command, rooms...)
			v.discover(api.Everywhere)
			v.play()
		})
	}
}

// visit is an app on a phone, and the rooms that it should be heard in.
type visit struct {
	t             *testing.T
	app           *app
	rooms         []*room
	first, second string // the tracks' URLs
}

func (l *lan) visit(command []string, rooms ...*room) visit {
	const rate = 44100
	phone := l.machine("phone")
	phone.ip("route add default dev eth0") // node-ssdp names no interface for its multicast
	a, media := phone.app(command), phone.sockets().serveFiles()
	phone.probe("first.wav", rate, firstLength, tone)
	second := slices.Concat(sim.Probe(rate, laterPart, tone), sim.Probe(rate, patience, laterTone))
	phone.write("second.wav", audio.WAV(audio.Format{Rate: rate, Layout: audio.Stereo}, audio.S16LE, second))
	return visit{l.t, a, rooms, media + "/first.wav", media + "/second.wav?a=1&b=2"}
}

func (v visit) discover(name string, moreServices ...string) {
	device := v.app.ask("find", name)
	if device["type"] != scpd.MediaRenderer {
		v.t.Errorf("the app found %v", device)
	}
	v.app.lists(device["services"], append(moreServices, transport, rendering, "ConnectionManager")...)
	v.app.lists(v.app.ask("describe", transport)["actions"], "SetNextAVTransportURI", "Pause", "Seek")
	v.app.lists(v.app.ask("describe", rendering)["variables"], "LastChange", "Volume", "Mute")
	v.app.lists(v.app.ask("describe", "ConnectionManager")["actions"], "GetProtocolInfo")
	v.app.ask("subscribe", transport)
	v.app.learns("TransportState", "NO_MEDIA_PRESENT")
	v.app.ask("subscribe", rendering)
	v.app.learns("Volume", "100")
}

func (v visit) play() {
	if reply := v.app.try(transport, "Play", []string{"Speed", "1"}); !strings.HasPrefix(reply["fault"], "701 ") {
		v.t.Errorf("Play with no media gives %v", reply)
	}
	v.playWithoutAGap()
	v.pauseAndResume()
	v.seek()
	v.turnDownAndMute()
	v.app.call(transport, "Stop")
	v.app.learns("TransportState", "STOPPED")
	for _, r := range v.rooms {
		eventually(v.t, "the card to be released", r.cardIsFree)
	}
}

// hears waits for a tone in all rooms, in sync.
func (v visit) hears(hertz, gain float64) {
	v.t.Helper()
	for _, r := range v.rooms {
		r.sounds(hertz, gain)
	}
	if hertz != 0 && len(v.rooms) > 1 {
		together(v.rooms...)
	}
}

func (v visit) position() time.Duration {
	v.t.Helper()
	text := v.app.get(transport, "GetPositionInfo", "RelTime")
	position, ok := scpd.ParseTime(text)
	if !ok {
		v.t.Fatalf("the position is %q", text)
	}
	return position
}

func (v visit) playWithoutAGap() {
	v.app.call(transport, "SetAVTransportURI", "CurrentURI", v.first, "CurrentURIMetaData", scpd.Item{URL: v.first, Title: title}.DIDL())
	v.app.learns("AVTransportURI", v.first)
	if _, evented := v.app.printed(); scpd.ParseItem(evented["AVTransportURIMetaData"], v.first).Title != title {
		v.t.Errorf("the metadata came back as %q", evented["AVTransportURIMetaData"])
	}
	v.app.call(transport, "SetNextAVTransportURI", "NextURI", v.second, "NextURIMetaData", "")
	v.app.call(transport, "Play", "Speed", "1")
	v.app.learns("TransportState", "PLAYING")
	v.hears(tone, 1)
	v.app.learns("CurrentTrackURI", v.second)
	for _, r := range v.rooms {
		began, _, _ := r.heard().Sounds(sim.ProbeLevel / 2)
		from, to := began.Add(firstLength-time.Second/4), began.Add(firstLength+time.Second/4)
		eventually(v.t, "the join to be heard", func() bool { return justNow() > to })
		if err := r.heard().CheckTone(from, to, tone); err != nil {
			v.t.Errorf("the join in the %s: %v", r.name, err)
		}
	}
	v.hears(tone, 1)
}

func (v visit) pauseAndResume() {
	v.app.call(transport, "Pause")
	v.app.learns("TransportState", "PAUSED_PLAYBACK")
	eventually(v.t, "silence, and a position that stands still", func() bool {
		from, held := now(), v.position()
		eventually(v.t, "a while to pass", func() bool { return justNow() > from.Add(time.Second/2) })
		return v.position() == held && !slices.ContainsFunc(v.rooms, func(r *room) bool {
			_, last, _ := r.heard().Sounds(1e-3)
			return last > from
		})
	})
	v.app.call(transport, "Play", "Speed", "1")
	v.app.learns("TransportState", "PLAYING")
	v.hears(tone, 1)
}

// seek goes to a second before the change of pitch, which then shows where it really went.
func (v visit) seek() {
	const target = laterPart - time.Second
	asked := now()
	v.app.call(transport, "Seek", "Unit", "REL_TIME", "Target", scpd.FormatTime(target))
	eventually(v.t, "the position to move", func() bool {
		position := v.position()
		if position > laterPart/2 && position < target {
			v.t.Fatalf("a seek to %v went to %v", target, position)
		}
		return position >= target
	})
	v.hears(laterTone, 1)
	before := now()
	position := v.position()
	after := now()

	heard, changed := v.rooms[0].heard(), before.Add(-80*time.Millisecond)
	for hertz := float64(laterTone); hertz > tone*1.01; changed = changed.Add(-5 * time.Millisecond) {
		hertz, _ = heard.Tone(changed)
	}
	if passed := after.Sub(asked); position > target+passed || changed < asked.Add(900*time.Millisecond) {
		v.t.Errorf("the pitch changed %v after the seek, and after %v the position is %v", changed.Sub(asked), passed, position)
	}
	const slack = 50 * time.Millisecond
	if least, most := (laterPart + before.Sub(changed) - slack).Truncate(time.Second), laterPart+after.Sub(changed)+slack; position < least || position > most {
		v.t.Errorf("the position is given as %v, while %v to %v was heard", position, least, most)
	}
}

func (v visit) turnDownAndMute() {
	v.app.call(rendering, "SetVolume", "Channel", "Master", "DesiredVolume", "50")
	v.app.learns("Volume", "50")
	v.hears(laterTone, volumeGain(50))
	v.app.call(rendering, "SetMute", "Channel", "Master", "DesiredMute", "1")
	v.app.learns("Mute", "1")
	v.hears(0, 0)
	if volume := v.app.get(rendering, "GetVolume", "CurrentVolume", "Channel", "Master"); volume != "50" {
		v.t.Errorf("while muted the volume is %s", volume)
	}
	v.app.call(rendering, "SetMute", "Channel", "Master", "DesiredMute", "0")
	v.app.learns("Mute", "0")
	v.hears(laterTone, volumeGain(50))
}
