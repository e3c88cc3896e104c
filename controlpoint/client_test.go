package controlpoint_test

import (
	"bytes"
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/renderer"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// startSourceAndKitchen runs a source, a silent speaker and a web server with a minute of music, on loopback.
func startSourceAndKitchen() (sourceAddress, musicURL string, stop func()) {
	dir := must(os.MkdirTemp("", "driftless"))
	log := slog.New(slog.DiscardHandler)
	host := simhost.Host{Network: lan.Loopback()}
	speaker := must(renderer.New(simhost.With(context.Background(), host),
		renderer.Config{Name: "Kitchen", Output: "null", StateDir: dir, Logger: log}))
	host.Speakers = func(udn string) bool { return udn == speaker.UDN() }
	source := must(controlpoint.New(simhost.With(context.Background(), host),
		controlpoint.Config{Listen: ":0", StateDir: dir, Temporary: true, Logger: log}))

	format := audio.Format{Rate: 8000, Layout: audio.Mono}
	song := audio.WAV(format, audio.S16LE, make([]float32, format.Frames(time.Minute)))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(song))
	}))

	client := must(controlpoint.NewClient(context.Background(), controlpoint.ClientConfig{Source: source.Addr().String()}))
	defer client.Close()
	await("the speaker to be found", func() bool { return len(must(client.Speakers(context.Background()))) > 0 })
	return source.Addr().String(), server.URL + "/song.wav", func() {
		source.Close()
		speaker.Close()
		server.Close()
		os.RemoveAll(dir)
	}
}

func await(what string, holds func() bool) {
	deadline := time.Now().Add(time.Minute)
	for !holds() {
		if time.Now().After(deadline) {
			panic("timed out waiting for " + what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// This is the whole path in one process: the client, the API, the Playout driver and a real speaker.
func TestAClientControlsARealSpeaker(t *testing.T) {
	address, musicURL, stop := startSourceAndKitchen()
	defer stop()
	ctx := t.Context()
	client := must(controlpoint.NewClient(ctx, controlpoint.ClientConfig{Source: address}))
	defer client.Close()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	everywhere := func() controlpoint.Group { return must(client.Groups(ctx))[0] }

	warnings, err := client.Play(ctx, "", musicURL, "ftp://music.test/a", musicURL)
	if err != nil || len(warnings) != 1 {
		t.Fatalf("playing gives %q, %v", warnings, err)
	}
	await("the music", func() bool { return everywhere().State == controlpoint.Playing })
	if speaker := must(client.Speakers(ctx))[0]; speaker.Group != "Everywhere" || !speaker.Online {
		t.Errorf("the speaker is %+v", speaker)
	}

	check(client.Pause(ctx, "Kitchen"))
	check(client.SeekTo(ctx, "", 30*time.Second))
	check(client.SeekBy(ctx, "", -5*time.Second))
	if g := everywhere(); g.State != controlpoint.Paused || g.Position != 25*time.Second || g.Duration != time.Minute {
		t.Errorf("after a pause and two seeks the group is %+v", g)
	}
	check(client.Next(ctx, ""))
	check(client.Previous(ctx, ""))
	check(client.Resume(ctx, ""))
	await("the music again", func() bool { return everywhere().State == controlpoint.Playing })

	must(client.SetVolume(ctx, "", 40))
	must(client.StepVolume(ctx, "", -15))
	must(client.SetMuted(ctx, "Kitchen", true))
	if volume := must(client.Volume(ctx, "")); volume != (controlpoint.Volume{Level: 25, Muted: true}) {
		t.Errorf("the volume is %+v", volume)
	}

	check(client.Stop(ctx, ""))
	if err := client.Pause(ctx, "Garden"); err == nil || !strings.Contains(err.Error(), "the speakers are Kitchen") {
		t.Errorf("an unknown name gives %v", err)
	}
}
