package settings

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/upnp"
)

func TestSpeakersOnOneHostKeepTheirIdentities(t *testing.T) {
	dir := t.TempDir()
	start := func(name, output string) *Store {
		s, err := Open(dir, name, output, func() string { return "" }, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		// An update that changes nothing still reports settings that could not be saved.
		if err := s.Update(func(*Settings) {}, func(Settings) {}); err != nil {
			t.Fatal(err)
		}
		return s
	}
	a, b := start("pi", "alsa:hw:0"), start("pi", "alsa:hw:1")
	udnA, udnB := a.Get().UDN, b.Get().UDN
	if udnA == udnB {
		t.Fatal("two speakers share a UDN")
	}
	if err := b.Update(func(s *Settings) { s.Name = "Study" }, func(Settings) {}); err != nil {
		t.Fatal(err)
	}
	a.Close()
	b.Close()
	for _, c := range []struct{ name, output, wantUDN, wantName string }{
		{"pi", "alsa:hw:1", udnB, "Study"},
		{"pi", "alsa:hw:0", udnA, "pi"},
		{"Attic", "alsa:hw:1", udnB, "Attic"},
		{"Attic", "null", udnB, "Attic"},
	} {
		s := start(c.name, c.output)
		if got := s.Get(); got.UDN != c.wantUDN || got.Name != c.wantName {
			t.Errorf("%s on %s started as %+v", c.name, c.output, got)
		}
		s.Close()
	}
	newcomer := start("Cellar", "alsa:hw:2")
	defer newcomer.Close()
	if udn := newcomer.Get().UDN; udn == udnA || udn == udnB {
		t.Error("a new speaker took an old one's UDN")
	}
}

// testdata/released was written by the released binary, for two speakers called pi. The first was started with
// --output alsa:hw:1. The second was started with no --output, and so played to alsa:default.
func TestASpeakerOfTheOldDefaultKeepsItsIdentityAndItsCard(t *testing.T) {
	const card = "alsa:sysdefault:CARD=Headphones"
	type start struct{ name, output, defaultCard, wantCard string }
	for title, starts := range map[string][]start{
		"an upgrade":             {{"pi", NoOutput, card, card}, {"pi", NoOutput, "alsa:another", card}},
		"a new name as well":     {{"Attic", NoOutput, card, card}},
		"no card worth keeping":  {{"pi", NoOutput, "", ""}, {"pi", NoOutput, card, ""}},
		"asking for auto":        {{"pi", device.Auto, card, ""}, {"pi", NoOutput, card, ""}},
		"asking for auto, later": {{"pi", NoOutput, card, card}, {"pi", device.Auto, card, ""}},
	} {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS("testdata/released")); err != nil {
			t.Fatal(err)
		}
		released, err := os.ReadFile(filepath.Join(dir, "speaker-2.json"))
		if err != nil {
			t.Fatal(err)
		}
		for i, c := range starts {
			s, err := Open(dir, c.name, c.output, func() string { return c.defaultCard }, slog.New(slog.DiscardHandler))
			if err != nil {
				t.Fatal(err)
			}
			if got := s.Get(); !strings.Contains(string(released), got.UDN) || got.Card != c.wantCard {
				t.Errorf("%s: start %d gives %+v", title, i+1, got)
			}
			s.Close()
		}
	}
}

func TestTheUDNOfAnUnwritableDiskOutlastsTheOldDefault(t *testing.T) {
	if got, want := fixedUDN("/state", "pi", NoOutput), upnp.FixedUDN("/state", "pi", "alsa:default"); got != want {
		t.Errorf("the UDN is %s, and was %s", got, want)
	}
}

func TestASavedCardIsOnlyEverALSAs(t *testing.T) {
	for card, want := range map[string]string{"alsa:hw:1": "alsa:hw:1", "alsa:": "", "file:a.wav": "", "auto": ""} {
		s := Settings{Card: card}
		s.Repair()
		if s.Card != want {
			t.Errorf("%q is repaired to %q", card, s.Card)
		}
	}
}
