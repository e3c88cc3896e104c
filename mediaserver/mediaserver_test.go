package mediaserver

import (
	"bytes"
	"encoding/xml"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

var song = tagtest.FLAC("TITLE=Salt")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// configWithSong returns a Config for a folder that holds song.
func configWithSong(t *testing.T) Config {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "1.flac"), song, 0o644))
	return Config{
		Folders: []string{dir}, Name: "Records",
		StateDir: filepath.Join(t.TempDir(), "new"), Logger: slog.New(slog.DiscardHandler),
	}
}

func newOnLoopback(t *testing.T, config Config) (*Server, error) {
	s, err := New(simhost.With(t.Context(), simhost.Host{Network: lan.Loopback()}), config)
	if err == nil {
		t.Cleanup(s.Close)
	}
	return s, err
}

func awaitFirstTrack(t *testing.T, s *Server) {
	t.Helper()
	found := make(chan struct{})
	s.library.OnChange(func(index *library.Index) {
		page, err := index.Search(library.RootID, library.Words("Salt"), library.Query{})
		if err == nil && page.Total > 0 {
			close(found)
		}
	})
	select {
	case <-found:
	case <-time.After(time.Minute):
		t.Fatal("the track was not indexed")
	}
}

func TestAnAppCanFindAndFetchATrack(t *testing.T) {
	s, err := newOnLoopback(t, configWithSong(t))
	must(t, err)
	awaitFirstTrack(t, s)

	location := "http://" + s.Addr().String() + "/upnp/" + strings.TrimPrefix(s.udn, "uuid:") + "/description.xml"
	devices, err := upnp.Describe(t.Context(), location)
	must(t, err)
	if device := devices[0]; device.Name != "Records" || device.Type != scpd.MediaServer {
		t.Errorf("the device is %+v", device)
	}
	reply, err := devices[0].Service(string(scpd.ContentDirectory)).
		Call(t.Context(), "Search", "ContainerID", "0", "SearchCriteria", `dc:title = "Salt"`)
	must(t, err)
	var result struct {
		URL string `xml:"item>res"`
	}
	must(t, xml.Unmarshal([]byte(reply["Result"]), &result))
	response, err := http.Get(result.URL)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	if !bytes.Equal(body, song) {
		t.Errorf("%s gives %q", result.URL, body)
	}
}

func TestTheUDNAndTheCacheLastAcrossARestart(t *testing.T) {
	config := configWithSong(t)
	first, err := newOnLoopback(t, config)
	must(t, err)
	awaitFirstTrack(t, first)
	if _, err := newOnLoopback(t, config); err == nil || !strings.Contains(err.Error(), "another media server") {
		t.Errorf("a second server in the same StateDir gives %v", err)
	}
	first.Close()

	second, err := newOnLoopback(t, config)
	must(t, err)
	if second.udn != first.udn {
		t.Errorf("the UDN changes from %s to %s", first.udn, second.udn)
	}
	_, err = os.Stat(filepath.Join(config.StateDir, cacheFile))
	must(t, err)
}

func TestABadConfigIsRefusedAndLeavesNothingHeld(t *testing.T) {
	good := configWithSong(t)
	for want, spoil := range map[string]func(*Config){
		"at least one folder": func(c *Config) { c.Folders = nil },
		"is not a folder":     func(c *Config) { c.Folders = []string{filepath.Join(good.Folders[0], "1.flac")} },
		"cannot listen":       func(c *Config) { c.Listen = "7480" },
	} {
		config := good
		spoil(&config)
		_, err := newOnLoopback(t, config)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "--") {
			t.Errorf("got %v, want an error with %q that names no flag", err, want)
		}
	}
	_, err := newOnLoopback(t, good)
	must(t, err)
}
