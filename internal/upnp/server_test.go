package upnp

import (
	"context"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/network/lan"
)

func watch(t *testing.T, types ...string) <-chan Advertisement {
	sightings := make(chan Advertisement, 1024)
	inBackground(t, func(ctx context.Context) {
		if err := Watch(ctx, lan.Loopback(), types, func(s Advertisement) { sightings <- s }); err != nil {
			t.Error(err)
		}
	})
	return sightings
}

func TestDescriptionsStateALanguageOnlyWhenAsked(t *testing.T) {
	l := newLamp(t)
	for _, path := range []string{"description.xml", "Lamp/scpd.xml"} {
		for header, want := range map[string]bool{"": false, "Accept-Language: de\r\n": true} {
			_, got := exchange(t, l.server, "GET "+l.device.path()+path+" HTTP/1.0\r\n"+header+"\r\n")
			equal(t, path+" with "+header, strings.Contains(got, "\r\nContent-Language: en\r\n"), want)
		}
	}
}

func TestADeviceIsFoundCalledFollowedAndMissed(t *testing.T) {
	l := newLamp(t)
	l.device.SetName(`Tom & "Jo"`)
	sightings := watch(t, l.device.Type)
	found := next(t, sightings)
	equal(t, "sighting", found, Advertisement{
		UDN: l.device.UDN, Type: l.device.Type, Location: l.url("description.xml"), From: l.server.addr.Addr(), MaxAge: maxAge, SearchReply: found.SearchReply,
	})

	remotes, err := Describe(t.Context(), found.Location)
	must(t, err)
	equal(t, "name", remotes[0].Name, `Tom & "Jo"`)
	equal(t, "address", remotes[0].Addr, found.From)
	service := remotes[0].Service("urn:driftless-test:service:Lamp:1")
	results, err := service.Call(t.Context(), "Echo", "Text", "<a b='c'>&amp;é\x00", "Level", "3")
	must(t, err)
	equal(t, "result", results["SameText"], "<a b='c'>&amp;é")

	events, listener := make(chan Args, 8), newServer(t)
	inBackground(t, func(ctx context.Context) { listener.Subscribe(ctx, service, func(a Args) { events <- a }) })
	first := next(t, events)
	equal(t, "first event", first["Label"]+first["Level"], "desk0")
	l.service.Set(Args{"Level": "1"})
	equal(t, "change", next(t, events)["Level"], "1")

	l.server.Remove(l.device)
	for !found.ByeBye {
		found = next(t, sightings)
	}
	if _, err := service.Call(t.Context(), "Echo"); err == nil {
		t.Error("a removed device still answers")
	}
}
