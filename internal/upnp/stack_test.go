package upnp

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"testing"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/ssdp"
)

// watch returns the advertisements of a device type, and waits for the first, so that the sockets are open.
func watch(t *testing.T, deviceType string) (first ssdp.Advertisement, rest <-chan ssdp.Advertisement) {
	seen := make(chan ssdp.Advertisement, 1024)
	upnptest.InBackground(t, func(ctx context.Context) {
		err := ssdp.Watch(ctx, lan.Loopback(), []string{deviceType}, func(ad ssdp.Advertisement) { seen <- ad })
		if err != nil {
			t.Error(err)
		}
	})
	return check.Next(t, seen), seen
}

func TestADeviceIsFoundCalledSubscribedToAndRemoved(t *testing.T) {
	l := newLamp(t)
	l.device.SetName(`Tom & "Jo"`)
	found, advertisements := watch(t, l.device.Type)
	check.Equal(t, "advertisement", found, ssdp.Advertisement{
		UDN:         l.device.UDN,
		Type:        l.device.Type,
		Location:    l.url("description.xml"),
		From:        l.server.Addr().Addr(),
		SearchReply: found.SearchReply,
	})

	remotes, err := Describe(t.Context(), found.Location)
	check.Must(t, err)
	check.Equal(t, "name", remotes[0].Name, `Tom & "Jo"`)
	check.Equal(t, "address", remotes[0].Addr, found.From)
	service := remotes[0].Service("urn:driftless-test:service:Lamp:1")
	results, err := service.Call(t.Context(), "Echo", "Text", "<a b='c'>&amp;é\x00", "Level", "3")
	check.Must(t, err)
	check.Equal(t, "result", results["SameText"], "<a b='c'>&amp;é")

	events := make(chan Args, 8)
	controlPoint := newStack(t, nil)
	upnptest.InBackground(t, func(ctx context.Context) {
		controlPoint.Subscribe(ctx, service, func(a Args) { events <- a })
	})
	first := check.Next(t, events)
	check.Equal(t, "first event", first["Label"]+first["Level"], "desk0")
	l.service.Set(Args{"Level": "1"})
	check.Equal(t, "change", check.Next(t, events)["Level"], "1")

	l.stack.Remove(l.device)
	for !found.ByeBye {
		found = check.Next(t, advertisements)
	}
	if _, err := service.Call(t.Context(), "Echo"); err == nil {
		t.Error("a removed device still answers")
	}
}

func TestRenamingAnnouncesAndCloseSaysByebye(t *testing.T) {
	l := newLamp(t)
	_, advertisements := watch(t, l.device.Type)
	nextAnnouncement := func() ssdp.Advertisement {
		for {
			if ad := check.Next(t, advertisements); !ad.SearchReply {
				return ad
			}
		}
	}
	l.stack.Rename(l.device.UDN, "new")
	check.Equal(t, "byebye after renaming", nextAnnouncement().ByeBye, false)
	check.Contains(t, l.device.description(""), "<friendlyName>new</friendlyName>")
	l.stack.Close()
	for !nextAnnouncement().ByeBye {
		continue
	}
}

func TestRemovingADeviceEndsItsSubscriptions(t *testing.T) {
	l := newLamp(t)
	delivery := make(chan string, 2)
	callback := upnptest.Mock(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		delivery <- "began"
		<-r.Context().Done()
		delivery <- "ended"
	})
	const request = "SUBSCRIBE %sLamp/event HTTP/1.0\r\nNT: upnp:event\r\nCALLBACK: <%s>\r\n\r\n"
	status, _ := upnptest.Exchange(t, l.server, fmt.Sprintf(request, l.device.path(), callback))
	check.Equal(t, "status", status, 200)
	check.Next(t, delivery)
	l.stack.Remove(l.device)
	l.stack.publisher.Wait()
	check.Next(t, delivery)
}

func TestALostAddressIsNoticed(t *testing.T) {
	a := lan.Link{Prefix: netip.MustParsePrefix("192.0.2.1/24")}
	b := lan.Link{Prefix: netip.MustParsePrefix("192.0.2.2/24")}
	check.Equal(t, "one more", hasLostAddress([]lan.Link{a}, []lan.Link{a, b}), false)
	check.Equal(t, "replaced", hasLostAddress([]lan.Link{a}, []lan.Link{b}), true)
}

// Sources and speakers derive some UDNs again at each start, so the derivation must never change.
func TestUDNs(t *testing.T) {
	check.Equal(t, "derived", UDNOf("abc"), "uuid:ba7816bf-8f01-8fea-8141-40de5dae2223")
	check.Equal(t, "fixed", FixedUDN("a"), FixedUDN("a"))
	check.Equal(t, "fixed, for other words", FixedUDN("a") == FixedUDN("b"), false)
	check.Equal(t, "a random one is valid", ValidUDN(NewUDN()), true)
	check.Equal(t, "one with a slash is valid", ValidUDN("uuid:a/b"), false)
}
