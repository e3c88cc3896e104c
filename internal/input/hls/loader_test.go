package hls

import (
	"context"
	"maps"
	"net/url"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/input/fetch"
)

func TestEachRequestHasTheScopeOfTheListThatNamedIt(t *testing.T) {
	withoutFFmpeg(t)
	const secret = "a sixteen-letter"
	s := &site{files: map[string]string{
		"remote":  finishedList(`#EXT-X-MAP:URI="init"`, `#EXT-X-KEY:METHOD=AES-128,URI="key"`, "segment"),
		"init":    mp4Init(".mp3"),
		"key":     secret,
		"segment": encrypt(t, mp4Fragment(0, silence(segmentTime), 96), secret, 0),
	}}
	got := map[string]fetch.Scope{}
	fromAnotherHost := func(ctx context.Context, request fetch.Request) (fetch.Document, error) {
		got[strings.TrimPrefix(request.URL.Path, "/")] = request.Scope
		document, err := s.download(ctx, request)
		document.Scope = fetch.RemoteOnly
		return document, err
	}
	address, _ := url.Parse(siteURL + "/master")
	master := fetch.Document{Data: []byte(masterOf("remote")), URL: address, Scope: fetch.Anywhere}
	stream, err := open(t.Context(), master, Options{URL: address.String(), Scope: fetch.Anywhere}, fromAnotherHost)
	if err != nil {
		t.Fatal(err)
	}
	stream.Close()
	want := map[string]fetch.Scope{
		"remote": fetch.Anywhere, "init": fetch.RemoteOnly, "key": fetch.RemoteOnly, "segment": fetch.RemoteOnly,
	}
	if !maps.Equal(got, want) {
		t.Errorf("got the scopes %v, want %v", got, want)
	}
}
