//go:build e2e

package dlna_test

import (
	"context"
	"fmt"
	"html"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
)

func TestVolumeMuteCapAndTitleReachTheRenderer(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	f := newSourceFixture(t, den).find(1)
	f.must(f.client.SetSpeaker(t.Context(), api.SetSpeaker{Speaker: "Den", MaxVolume: new(30)}))
	f.awaitValue(&den.volume, den, "30")
	den.do(func() { den.volume = "90" }) // by its own remote, while the source is not using it
	f.play("Den")
	f.awaitMusic(den)
	f.awaitValue(&den.volume, den, "30")
	if metadata := read(den.fake, &den.metadata); !strings.Contains(metadata, "Salt &amp; Slate") {
		t.Errorf("the metadata is %s", metadata)
	}
	for _, c := range []struct {
		level int
		want  string
	}{{20, "20"}, {80, "30"}} {
		_, err := f.client.Volume(t.Context(), api.SetVolume{To: "Den", Level: &c.level, Muted: new(true)})
		f.must(err)
		f.awaitValue(&den.volume, den, c.want)
	}
	f.awaitValue(&den.mute, den, "1")

	notify := den.notifier()
	den.do(func() { den.volume = "23" })
	f.eventually("a false event to be taken as a hint", func() bool {
		return notify(0) && f.speaker(den).Level == 23
	})
	readsBefore := den.count("GetVolume")
	began := time.Now()
	for range 100 {
		notify(0)
	}
	reads := den.count("GetVolume") - readsBefore
	if reads > 3+int(time.Since(began)/(100*time.Millisecond)) {
		t.Errorf("a flood of events brought %d readings in %v", reads, time.Since(began))
	}
	f.must(f.client.Control(t.Context(), api.Control{Command: api.Stop}))
	f.awaitValue(&den.state, den, "STOPPED")
}

func TestTheFormatIsRememberedAcrossARestartAndCanBePinned(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	den.answers["SetAVTransportURI"] = failFirst(1, rawReply(sample(t, "fault-714.http")))
	f := newSourceFixture(t, den).find(1)
	plays := func(format, framing string) {
		f.eventually(format, func() bool {
			s := f.speaker(den)
			return s.Format == format && s.Framing == framing && s.UncertaintyUS != nil
		})
	}
	f.play("Den")
	plays("l16", "close")
	f.stop()
	if read(den.fake, &den.state) != "STOPPED" {
		t.Error("shutting down leaves it playing")
	}
	f.start()
	f.find(1).play("Den")
	plays("l16", "close")
	f.must(f.client.SetSpeaker(t.Context(), api.SetSpeaker{
		Speaker: "Den", Format: new("flac"), Framing: new("chunked"),
	}))
	plays("flac", "chunked")
	if fetched := read(den.fake, &den.fetched); len(fetched) != 3 || fetched[2] != "audio/flac" {
		t.Errorf("it fetched %q", fetched)
	}
}

func TestARendererWithoutAPositionIsUnmeasuredAndFollowsItsDelay(t *testing.T) {
	t.Parallel()
	den, hall := newDevice(t, "Den"), newDevice(t, "Hall")
	unknown := always(rawReply(sample(t, "position-unknown.http")))
	den.answers["GetPositionInfo"], hall.answers["GetPositionInfo"] = unknown, unknown
	f := newSourceFixture(t, den, hall).find(2)
	f.must(f.client.SetSpeaker(t.Context(), api.SetSpeaker{Speaker: "Hall", DelayUS: new(1e6)}))
	f.silentSeconds = 3 // a busy machine may miss the very start
	f.play("Den,Hall")
	if lag := f.awaitMusic(hall).Sub(f.awaitMusic(den)); (lag - time.Second).Abs() > time.Second/2 {
		t.Errorf("the hall plays %v later", lag)
	}
	if s := f.speaker(den); !s.Unmeasured || s.UncertaintyUS != nil || s.ErrorUS != nil {
		t.Errorf("the den is shown as %+v", s)
	}
}

func TestAByebyeEndsTheStreamOnlyIfTheDeviceIsGone(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	f := newSourceFixture(t, den).find(1)
	group := f.play("Den")
	f.awaitMusic(den)
	playsUntil := func(what string, done func() bool) {
		f.eventually(what, func() bool {
			if s := f.speaker(den); !s.Online || s.UncertaintyUS == nil || den.count("Play") != 1 {
				t.Fatalf("after %v it is %+v", den.commands(), s)
			}
			return done()
		})
	}

	// Some renderers send a byebye, and advertise themselves again a moment later.
	described := read(den.fake, &den.described)
	den.announce(byebye)
	playsUntil("the source to probe it", func() bool { return read(den.fake, &den.described) > described })
	den.announce(alive)
	position := group().PositionS
	playsUntil("3 s more of the music", func() bool { return group().PositionS > position+3 })

	den.announce(byebye)
	den.unplug()
	f.eventually("it to be offline", func() bool { return !f.speaker(den).Online })
}

func TestARendererThatIsTakenOverStaysOutWhileTheGroupPlaysOn(t *testing.T) {
	t.Parallel()
	den, hall := newDevice(t, "Den"), newDevice(t, "Hall")
	f := newSourceFixture(t, den, hall).find(2)
	group := f.play("Den,Hall")
	f.awaitMusic(den)
	den.pressStop()
	f.eventually("the den to be released", func() bool { return f.speaker(den).Group == "" })
	since := group().PositionS
	f.eventually("the group to play on", func() bool { return group().PositionS > since+1.5 })
	f.stop()
	if den.count("Stop") != 1 || den.count("Play") != 1 || hall.count("Stop") != 2 {
		t.Errorf("the den was sent %v, and the hall %v", den.commands(), hall.commands())
	}
}

func TestBrokenRenderersHoldUpNeitherTheGroupNorTheSource(t *testing.T) {
	t.Parallel()
	den, hung := newDevice(t, "Den"), newDevice(t, "Hung")
	garbled, idle := newDevice(t, "Garbled"), newDevice(t, "Idle")
	hung.answers["*"] = hang
	garbled.answers["*"] = always(rawReply("HTTP/1.1 200 OK\r\n\r\n<\x00\xff&<"))
	idle.play = func(context.Context, string) {}
	f := newSourceFixture(t, den, hung, garbled, idle).find(4)
	group := f.play("Den,Hung,Garbled,Idle")
	f.eventually("to be told what is waited for", func() bool { return strings.Contains(group().WaitingFor, "Idle") })
	_, _ = f.client.Volume(t.Context(), api.SetVolume{To: "Den,Hung", Level: new(10)}) // Hung may make it fail
	f.eventually("the den to be turned down", func() bool { return read(den.fake, &den.volume) != "40" })
	f.must(f.client.SetGroup(t.Context(), api.SetGroup{Name: "Upstairs", Speakers: []string{"Hung"}}))
	f.awaitMusic(den)
	if problems := group().Problems; len(problems) > 0 {
		t.Errorf("the start waited until they had failed: %q", problems)
	}
}

// notifier returns a function that sends the device's subscriber an event that claims a volume, and
// reports whether the event was accepted.
func (d *device) notifier() func(volume int) bool {
	sequence := 0
	return func(volume int) bool {
		change := fmt.Sprintf(`<Event><InstanceID val="0"><Volume channel="Master" val="%d"/></InstanceID></Event>`,
			volume)
		body := `<e:propertyset xmlns:e="urn:schemas-upnp-org:event-1-0"><e:property><LastChange>` +
			html.EscapeString(change) + `</LastChange></e:property></e:propertyset>`
		request, err := http.NewRequest("NOTIFY", read(d.fake, &d.callback), strings.NewReader(body))
		if err != nil || request.URL.Host == "" { // there is no subscriber yet
			return false
		}
		request.Header = http.Header{
			"NT": {"upnp:event"}, "NTS": {"upnp:propchange"}, "SID": {d.udn}, "SEQ": {fmt.Sprint(sequence)},
		}
		sequence++
		response, err := d.client.Do(request)
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	}
}
