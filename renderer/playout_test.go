package renderer

import (
	"log/slog"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

// testSource is the least that another maker's source would be: a reference clock, served by NTP.
type testSource struct {
	clock.Reference
	server *ntp.Server
}

func newTestSource(t *testing.T) testSource {
	reference := clock.NewReference(clock.Local{})
	server := avtest.Must(ntp.NewServer(reference, lan.Loopback(), slog.New(slog.DiscardHandler)))
	t.Cleanup(server.Close)
	return testSource{reference, server}
}

// open calls Open once. override is empty, or the name of an argument and another value for it.
func (s testSource) open(f *fixture, feed, claim string, override ...string) (upnp.Args, error) {
	args := []string{
		"FeedID", feed, "ClockID", av.Decimal(s.ID), "ClockPort", av.Decimal(s.server.Port()), "Claim", claim,
		"Encoding", "L16", "Rate", "8000", "Layout", "FL,FR",
	}
	if override != nil {
		args[slices.Index(args, override[0])+1] = override[1]
	}
	return f.Call(scpd.Playout, "Open", args...)
}

func TestBadOpensAreRefused(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	s := newTestSource(t)
	for _, c := range []struct {
		name, value string
		code        int
	}{
		{"FeedID", "0", 601}, {"Rate", "fast", 402}, {"Rate", "NaN", 601}, {"Rate", "100", 601},
		{"Layout", "FR,FL", 600}, {"Encoding", "MP3", 600}, {"Claim", "perhaps", 402}, {"ClockPort", "70000", 601},
	} {
		_, err := s.open(f, "1", "1", c.name, c.value)
		if code, _ := upnp.FaultOf(err); code != c.code || f.Playing() {
			t.Errorf("%s of %q gives %v, not %d", c.name, c.value, err, c.code)
		}
	}
}
