package dlna_test

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/upnp"
)

func TestR29ItIsListedButLeftAloneUntilNamed(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	h := newHouse(t, den).find(1)
	if s := h.status(); len(s.Speakers) != 1 || s.Speakers[0].Name != "Den" || !s.Speakers[0].ThirdParty || len(s.Groups[0].Speakers) != 0 {
		t.Errorf("the status is %+v", s)
	}
	everywhere := h.play("")
	h.eventually("Everywhere to have no speaker", func() bool { return everywhere().Failure != "" })
	_, _ = h.client.Volume(t.Context(), api.SetVolume{Level: new(10)})
	h.must(h.client.Control(t.Context(), api.Control{Command: api.Stop}))
	if h.stop(); len(read(den.fake, &den.log)) > 0 {
		t.Errorf("it was sent %v", read(den.fake, &den.log))
	}
}

func TestR36VolumeMuteCapAndTitleReachIt(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	h := newHouse(t, den).find(1)
	h.must(h.client.SetSpeaker(t.Context(), api.SetSpeaker{Speaker: "Den", MaxVolume: new(30)}))
	h.shows(&den.volume, den, "30")
	den.do(func() { den.volume = "90" }) // with its remote, while it is not ours
	h.play("Den")
	h.hears(den)
	h.shows(&den.volume, den, "30")
	if metadata := read(den.fake, &den.metadata); !strings.Contains(metadata, "Salt &amp; Slate") {
		t.Errorf("the metadata is %s", metadata)
	}
	for _, c := range []struct {
		level int
		want  string
	}{{20, "20"}, {80, "30"}} {
		_, err := h.client.Volume(t.Context(), api.SetVolume{To: "Den", Level: &c.level, Muted: new(true)})
		h.must(err)
		h.shows(&den.volume, den, c.want)
	}
	h.shows(&den.mute, den, "1")

	den.do(func() { den.volume = "23" })
	h.eventually("a false event to be taken as a hint", func() bool { return den.notify(0) && h.speaker(den).Level == 23 })
	reads, began := den.count("GetVolume"), time.Now()
	for range 100 {
		den.notify(0)
	}
	if reads = den.count("GetVolume") - reads; reads > 3+int(time.Since(began)/(100*time.Millisecond)) {
		t.Errorf("a flood of events brought %d readings in %v", reads, time.Since(began))
	}
	h.must(h.client.Control(t.Context(), api.Control{Command: api.Stop}))
	h.shows(&den.state, den, "STOPPED")
}

func TestR15TheFormatIsRememberedAcrossARestartAndCanBePinned(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	den.answers["SetAVTransportURI"] = atFirst(1, verbatim(sample(t, "15-fault-714.http")))
	h := newHouse(t, den).find(1)
	plays := func(format, framing string) {
		h.eventually(format, func() bool {
			s := h.speaker(den)
			return s.Format == format && s.Framing == framing && s.UncertaintyUS != nil
		})
	}
	h.play("Den")
	plays("l16", "close")
	if h.stop(); read(den.fake, &den.state) != "STOPPED" {
		t.Error("shutting down leaves it playing")
	}
	h.start()
	h.find(1).play("Den")
	plays("l16", "close")
	h.must(h.client.SetSpeaker(t.Context(), api.SetSpeaker{Speaker: "Den", Format: new("flac"), Framing: new("chunked")}))
	plays("flac", "chunked")
	if fetched := read(den.fake, &den.fetched); len(fetched) != 3 || fetched[2] != "audio/flac" {
		t.Errorf("it fetched %q", fetched)
	}
}

func TestR06R09WithoutAPositionItIsUnmeasuredAndFollowsTheDelay(t *testing.T) {
	t.Parallel()
	den, hall := newDevice(t, "Den"), newDevice(t, "Hall")
	unknown := always(verbatim(sample(t, "09-position-unknown.http")))
	den.answers["GetPositionInfo"], hall.answers["GetPositionInfo"] = unknown, unknown
	h := newHouse(t, den, hall).find(2)
	h.must(h.client.SetSpeaker(t.Context(), api.SetSpeaker{Speaker: "Hall", DelayUS: new(1e6)}))
	h.rest = 3 // a busy machine may miss the very start
	h.play("Den,Hall")
	if lag := h.hears(hall).Sub(h.hears(den)); (lag - time.Second).Abs() > time.Second/2 {
		t.Errorf("the hall plays %v later", lag)
	}
	if s := h.speaker(den); !s.Unmeasured || s.UncertaintyUS != nil || s.ErrorUS != nil {
		t.Errorf("the den is shown as %+v", s)
	}
}

func TestR11OnlyTheLeaderOfASonosPairIsPlayedTo(t *testing.T) {
	t.Parallel()
	sonos := func(name, id string, topology verbatim) *device {
		d := newDevice(t, name)
		d.description = strings.NewReplacer("5a3b1e00-0000-4000-8000-000000000001</UDN>", id+"</UDN><serviceList><service>"+
			"<serviceType>urn:schemas-upnp-org:service:ZoneGroupTopology:1</serviceType><controlURL>/mr/zone</controlURL></service></serviceList>").
			Replace(d.description)
		d.answers["GetZoneGroupState"] = always(topology)
		return d
	}
	pair := verbatim(sample(t, "04-zone-group-state.http"))
	left, right := sonos("Left", "RINCON_EXAMPLE0001", pair), sonos("Right", "RINCON_EXAMPLE0002", pair)
	closed := sonos("Closed", "RINCON_EXAMPLE0003", "HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n")
	h := newHouse(t, left, right, closed).find(2)
	h.eventually("the right half to be looked at", func() bool { right.announce(alive); return right.count("GetZoneGroupState") > 0 })
	if log := slices.Compact(slices.Clone(read(left.fake, &left.log))); !slices.Equal(log, []string{"GetZoneGroupState"}) {
		t.Errorf("before it was named it was sent %v", log)
	}
	group := h.play("Left,Closed")
	h.hears(left)
	if problems := strings.Join(group().Problems, ""); !strings.Contains(problems, "switch UPnP on") {
		t.Errorf("the problems are %q", problems)
	}
	if h.speaker(right).Name != "" || len(right.commands())+len(closed.commands()) > 0 {
		t.Errorf("the others were sent %v and %v, and the status is %+v", right.commands(), closed.commands(), h.status())
	}
}

func TestR37AByebyeEndsTheStreamOnlyIfTheDeviceIsGone(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	h := newHouse(t, den).find(1)
	h.play("Den")
	h.hears(den)
	den.announce(byebye)
	time.Sleep(time.Second)
	den.announce(alive)
	for end := time.Now().Add(3 * time.Second); time.Now().Before(end); time.Sleep(100 * time.Millisecond) {
		if s := h.speaker(den); !s.Online || s.UncertaintyUS == nil || den.count("Play") != 1 {
			t.Fatalf("after %v it is %+v", den.commands(), s)
		}
	}
	den.announce(byebye)
	den.unplug()
	h.eventually("it to be offline", func() bool { return !h.speaker(den).Online })
}

func TestOneThatIsTakenOverStaysOutWhileTheGroupPlaysOn(t *testing.T) {
	t.Parallel()
	den, hall := newDevice(t, "Den"), newDevice(t, "Hall")
	h := newHouse(t, den, hall).find(2)
	group := h.play("Den,Hall")
	h.hears(den)
	den.pressStop()
	h.eventually("the den to be let go", func() bool { return h.speaker(den).Group == "" })
	since := group().PositionS
	h.eventually("the group to play on", func() bool { return group().PositionS > since+1.5 })
	if h.stop(); den.count("Stop") != 1 || den.count("Play") != 1 || hall.count("Stop") != 2 {
		t.Errorf("the den was sent %v, and the hall %v", den.commands(), hall.commands())
	}
}

func TestBrokenRenderersHoldUpNeitherTheGroupNorTheSource(t *testing.T) {
	t.Parallel()
	den, hung, garbled, idle := newDevice(t, "Den"), newDevice(t, "Hung"), newDevice(t, "Garbled"), newDevice(t, "Idle")
	hung.answers["*"] = hang
	garbled.answers["*"] = always(verbatim("HTTP/1.1 200 OK\r\n\r\n<\x00\xff&<"))
	idle.play = func(context.Context, string) {}
	h := newHouse(t, den, hung, garbled, idle).find(4)
	group := h.play("Den,Hung,Garbled,Idle")
	h.eventually("to be told what is waited for", func() bool { return strings.Contains(group().WaitingFor, "Idle") })
	_, _ = h.client.Volume(t.Context(), api.SetVolume{To: "Den,Hung", Level: new(10)})
	h.eventually("the den to be turned down", func() bool { return read(den.fake, &den.volume) != "40" })
	h.must(h.client.SetGroup(t.Context(), api.SetGroup{Name: "Upstairs", Speakers: []string{"Hung"}}))
	h.hears(den)
	if problems := group().Problems; len(problems) > 0 {
		t.Errorf("the start waited until they had failed: %q", problems)
	}
}

func TestADeviceCannotSteerRequestsToAnotherHost(t *testing.T) {
	t.Parallel()
	victim := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("the other host got %s %s", r.Method, r.URL)
	}))
	listener, err := net.Listen("tcp4", "127.0.0.2:0")
	if err != nil {
		t.Skip("loopback has only one address")
	}
	victim.Listener.Close()
	victim.Listener = listener
	victim.Start()
	t.Cleanup(victim.Close)

	// Requests go to the description's host whatever it names, so each port named is the device's own too.
	own, err := net.Listen("tcp4", strings.Replace(listener.Addr().String(), "127.0.0.2", "127.0.0.1", 1))
	if err != nil {
		t.Skip("the port is in use: ", err)
	}
	absolute, based, redirecting := newDevice(t, "Absolute"), newDevice(t, "Based"), newDevice(t, "Redirecting")
	absolute.server.Listener.Close()
	absolute.server.Listener = own
	absolute.description = strings.ReplaceAll(absolute.description, "URL>/mr", "URL>"+victim.URL+"/mr")
	based.description = strings.Replace(based.description, "<device>", "<URLBase>"+victim.URL+"/</URLBase><device>", 1)
	redirecting.answers["*"] = always(verbatim("HTTP/1.1 307 Moved\r\nContent-Length: 0\r\nLocation: " + victim.URL + "\r\n\r\n"))
	h := newHouse(t, absolute, based, redirecting).find(3)
	group := h.play("Absolute,Redirecting")
	h.hears(absolute)
	h.eventually("the redirect to be refused", func() bool {
		return strings.Contains(strings.Join(group().Problems, ""), upnp.StatusError(307).Error())
	})
	_, err = h.client.Volume(t.Context(), api.SetVolume{To: "Based", Level: new(10)})
	h.must(err)
	h.shows(&absolute.volume, absolute, "10")
}
