//go:build e2e

package siteclock

import (
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
)

func TestTheReferenceIsSteppedToAnNTPServer(t *testing.T) {
	log := slog.New(slog.DiscardHandler)
	site := clock.NewReference(clock.Local{})
	server, err := ntp.NewServer(site, lan.Loopback(), log)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	external, err := Parse(fmt.Sprint("ntp://127.0.0.1:", server.Port()))
	if err != nil {
		t.Fatal(err)
	}
	reference := clock.NewReference(clock.Local{})
	follower := Follow(t.Context(), nil, reference, []External{external}, lan.Loopback(), log)
	if state := follower.State(); state.Following != external.Name {
		t.Fatalf("the state is %+v", state)
	}
	now := clock.Local{}.Now()
	if offset := reference.At(now).Sub(site.At(now)); offset.Abs() > 200*time.Microsecond {
		t.Errorf("the reference is off by %v", offset)
	}
	if name, _ := follower.SDPClock(); name != fmt.Sprint("ntp=127.0.0.1:", server.Port()) {
		t.Errorf("the clock's name in SDP is %q", name)
	}
}
