package renderer

import "testing"

func TestSpeakersOnOneHostKeepTheirIdentities(t *testing.T) {
	h := testHost(t)
	start := func(name, output string) *identity {
		id := must(claimIdentity(h, name, output))
		if err := id.change(func(*settings) {}, func(settings) {}); err != nil {
			t.Fatal(err)
		}
		return id
	}
	a, b := start("pi", "alsa:hw:0"), start("pi", "alsa:hw:1")
	udnA, udnB := a.get().UDN, b.get().UDN
	if udnA == udnB {
		t.Fatal("two speakers share a UDN")
	}
	if err := b.change(func(s *settings) { s.Name = "Study" }, func(settings) {}); err != nil {
		t.Fatal(err)
	}
	a.close()
	b.close()
	for _, c := range []struct{ name, output, udn, called string }{
		{"pi", "alsa:hw:1", udnB, "Study"},
		{"pi", "alsa:hw:0", udnA, "pi"},
		{"Attic", "alsa:hw:1", udnB, "Attic"},
		{"Attic", "null", udnB, "Attic"},
	} {
		id := start(c.name, c.output)
		if got := id.get(); got.UDN != c.udn || got.Name != c.called {
			t.Errorf("%s on %s started as %+v", c.name, c.output, got)
		}
		id.close()
	}
	stranger := start("Cellar", "alsa:hw:2")
	defer stranger.close()
	if udn := stranger.get().UDN; udn == udnA || udn == udnB {
		t.Error("a new speaker took an old one's UDN")
	}
}
