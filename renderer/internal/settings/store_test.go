package settings

import (
	"log/slog"
	"testing"
)

func TestSpeakersOnOneHostKeepTheirIdentities(t *testing.T) {
	dir := t.TempDir()
	start := func(name, output string) *Store {
		s, err := Open(dir, name, output, slog.New(slog.DiscardHandler))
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
