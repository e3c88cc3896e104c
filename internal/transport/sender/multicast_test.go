package sender

import (
	"log/slog"
	"net/netip"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/transport/rtp"
)

func TestAFailedDialAndAFailedAnnouncementAreLoggedOnce(t *testing.T) {
	var log strings.Builder
	m := OpenMulticast(MulticastSpec{
		MulticastSession: rtp.MulticastSession{Group: netip.MustParseAddrPort("239.69.1.2:5004"), Layout: audio.Stereo},
		Log:              slog.New(slog.NewTextHandler(&log, nil)),
	})
	defer m.Close()
	notLocal := netip.MustParseAddr("203.0.113.77") // no socket can be bound to it, so nothing is sent
	m.addSocket(notLocal)
	m.addSocket(notLocal)
	m.announce(notLocal)
	for _, message := range []string{"cannot send a multicast stream", "cannot announce a multicast stream"} {
		if count := strings.Count(log.String(), message); count != 1 {
			t.Errorf("%q is logged %d times, want once:\n%s", message, count, &log)
		}
	}
}
