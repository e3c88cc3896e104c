package open_test

import (
	"reflect"
	"testing"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/open"
)

func TestALinkDecidesTheKindAndTheTitle(t *testing.T) {
	const group = "udp://239.1.1.1:1234"
	allowLive := &input.BroadcastOptions{}
	for _, c := range []struct {
		link  open.Link
		kind  input.Kind
		title string
	}{
		{open.Link{URL: "http://nas.example/a/Caf%E9.flac?x=1"}, input.KindURL, "Café.flac"},
		{open.Link{URL: "http://radio.example:8000/;"}, input.KindURL, "radio.example:8000"},
		{open.Link{URL: "http://nas.example/a", Title: "Song", Broadcast: allowLive}, input.KindURL, "Song"},
		{open.Link{URL: group, Broadcast: allowLive}, input.KindBroadcast, group},
		{open.Link{URL: "http://192.0.2.1:7/0", Capture: true, Broadcast: allowLive}, input.KindCapture, "0"},
		// Without Broadcast, as for a URL from an app, nothing is a live input.
		{open.Link{URL: group}, input.KindURL, "239.1.1.1:1234"},
		{open.Link{URL: "http://192.0.2.1:7/0", Capture: true}, input.KindURL, "0"},
	} {
		got := c.link.Track()
		if got.Origin.Kind != c.kind || got.Title != c.title || got.URI != c.link.URL ||
			got.Live != (c.kind != input.KindURL) {
			t.Errorf("%+v gives %+v", c.link, got)
		}
	}
}

func TestOnlyALinkFromThisHostIsTrusted(t *testing.T) {
	for scope, want := range map[fetch.Scope]bool{fetch.Anywhere: true, fetch.RemoteOnly: false} {
		if got := (open.Link{URL: "http://nas.example/a", Scope: scope}).Track().Origin.Trusted; got != want {
			t.Errorf("the scope %d gives %v", scope, got)
		}
	}
}

func TestAMixKeepsEveryPartAndNamesTheFirstFour(t *testing.T) {
	options := &input.BroadcastOptions{}
	var parts []input.Track
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		parts = append(parts, open.Link{URL: "http://desk.example/" + name, Broadcast: options}.Track())
	}
	want := input.Track{
		Origin: input.Origin{Kind: input.KindMix, Parts: parts, Broadcast: options},
		URI:    parts[0].URI, Title: "a + b + c + d", Live: true,
	}
	if got := open.Mix(parts); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}
