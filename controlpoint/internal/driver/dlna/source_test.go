package dlna_test

import (
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// These tests run a real source on loopback. Those that take several seconds are behind the e2e tag.

func TestAnEmbeddedRendererIsListedButLeftAloneUntilNamed(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	f := newSourceFixture(t, den).find(1)
	s := f.status()
	if len(s.Speakers) != 1 || s.Speakers[0].Name != "Den" || !s.Speakers[0].ThirdParty || len(s.Groups[0].Speakers) != 0 {
		t.Errorf("the status is %+v", s)
	}
	everywhere := f.play("")
	f.eventually("Everywhere to have no speaker", func() bool { return everywhere().Failure != "" })
	_, _ = f.client.Volume(t.Context(), api.SetVolume{Level: new(10)}) // whatever the reply, no call may reach it
	f.must(f.client.Control(t.Context(), api.Control{Command: api.Stop}))
	f.stop()
	if len(read(den.fake, &den.log)) > 0 {
		t.Errorf("it was sent %v", read(den.fake, &den.log))
	}
}

func TestALimitNeverTurnsUpARendererThatHidesItsVolume(t *testing.T) {
	t.Parallel()
	den := newDevice(t, "Den")
	den.answers["GetVolume"] = always(rawReply(sample(t, "fault-701.http")))
	f := newSourceFixture(t, den).find(1)
	f.must(f.client.SetSpeaker(t.Context(), api.SetSpeaker{Speaker: "Den", MaxVolume: new(60)}))
	if volume := read(den.fake, &den.volume); volume != "40" {
		t.Errorf("the volume has gone from 40 to %s", volume)
	}
}

func TestOnlyTheCoordinatorOfASonosPairIsPlayedTo(t *testing.T) {
	t.Parallel()
	sonos := func(name, id string, topology rawReply) *device {
		d := newDevice(t, name)
		d.description = strings.ReplaceAll(d.description, "5a3b1e00-0000-4000-8000-000000000001</UDN>", id+"</UDN>"+
			"<serviceList><service><serviceType>urn:schemas-upnp-org:service:ZoneGroupTopology:1</serviceType>"+
			"<controlURL>/mr/zone</controlURL></service></serviceList>")
		d.answers["GetZoneGroupState"] = always(topology)
		return d
	}
	pair := rawReply(sample(t, "zone-group-state.http"))
	left, right := sonos("Left", "RINCON_EXAMPLE0001", pair), sonos("Right", "RINCON_EXAMPLE0002", pair)
	closed := sonos("Closed", "RINCON_EXAMPLE0003", "HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n")
	f := newSourceFixture(t, left, right, closed).find(2)
	f.eventually("the right half to be looked at", func() bool {
		right.announce(alive)
		return right.count("GetZoneGroupState") > 0
	})
	log := slices.Compact(slices.Clone(read(left.fake, &left.log)))
	if !slices.Equal(log, []string{"GetZoneGroupState"}) {
		t.Errorf("before it was named it was sent %v", log)
	}
	group := f.play("Left,Closed")
	f.awaitMusic(left)
	if problems := strings.Join(group().Problems, ""); !strings.Contains(problems, "switch UPnP on") {
		t.Errorf("the problems are %q", problems)
	}
	if f.speaker(right).Name != "" || len(right.commands())+len(closed.commands()) > 0 {
		t.Errorf("the others were sent %v and %v, and the status is %+v",
			right.commands(), closed.commands(), f.status())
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

	// The source sends requests to the host of the description, with the port that a URL in it names. So
	// the device listens on the same port as the other host.
	own, err := net.Listen("tcp4", strings.Replace(listener.Addr().String(), "127.0.0.2", "127.0.0.1", 1))
	if err != nil {
		t.Skip("the port is in use: ", err)
	}
	absolute, based, redirecting := newDevice(t, "Absolute"), newDevice(t, "Based"), newDevice(t, "Redirecting")
	absolute.server.Listener.Close()
	absolute.server.Listener = own
	absolute.description = strings.ReplaceAll(absolute.description, "URL>/mr", "URL>"+victim.URL+"/mr")
	based.description = strings.Replace(based.description, "<device>", "<URLBase>"+victim.URL+"/</URLBase><device>", 1)
	redirect := "HTTP/1.1 307 Moved\r\nContent-Length: 0\r\nLocation: " + victim.URL + "\r\n\r\n"
	redirecting.answers["*"] = always(rawReply(redirect))
	f := newSourceFixture(t, absolute, based, redirecting).find(3)
	group := f.play("Absolute,Redirecting")
	f.awaitMusic(absolute)
	f.eventually("the redirect to be refused", func() bool {
		return strings.Contains(strings.Join(group().Problems, ""), uda.StatusError(307).Error())
	})
	_, err = f.client.Volume(t.Context(), api.SetVolume{To: "Based", Level: new(10)})
	f.must(err)
	f.awaitValue(&absolute.volume, absolute, "10")
}
