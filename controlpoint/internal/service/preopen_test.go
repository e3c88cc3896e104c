package service

import (
	"net/netip"
	"testing"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
)

func TestABadURLLeavesTheMusicPlaying(t *testing.T) {
	withSpeakers(t, "Kitchen Study", func(f *fixture) {
		f.play("", trackA)
		for _, to := range []string{"", "Study"} {
			_, err := f.Play(f.t.Context(), api.Play{To: to, Tracks: tracksOf(missing)}, netip.Addr{})
			f.refused(err, refusal.Invalid, "missing: it is not there")
			settle()
			f.hears(levels{"Kitchen": levelA, "Study": levelA})
		}
	})
}
