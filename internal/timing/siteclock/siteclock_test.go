package siteclock

import (
	"errors"
	"log/slog"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

func TestTheFirstUsableClockIsFollowedAndThenHeldOver(t *testing.T) {
	reference := clock.NewReference(clock.Local{})
	external := reference.Model()
	external.Ref = external.Ref.Add(3 * time.Second)
	usable := newReading(external, true, "ntp=192.0.2.1", 0)
	locking := newReading(clock.Model{SkewSigma: maxSkewSigma}, true, "", 0)
	silent := reading{problem: errors.New("silent")}

	var first, second reading
	s := &Follower{
		Clocks:     []External{{Name: "first"}, {Name: "second"}},
		reference:  reference,
		log:        slog.New(slog.DiscardHandler),
		readers:    []func() reading{func() reading { return first }, func() reading { return second }},
		discipline: clock.Discipline{Model: reference.Model()},
	}
	for i, phase := range []struct {
		first, second reading
		following     string
		locked        bool
	}{
		{silent, locking, "", false},
		{locking, usable, "second", true},
		{usable, usable, "first", true},
		{silent, silent, "", true},
	} {
		first, second = phase.first, phase.second
		s.update(s.discipline.Step)
		if state := s.State(); state.Following != phase.following || state.Locked != phase.locked {
			t.Errorf("phase %d: the state is %+v", i, state)
		}
		if onTime := reference.At(external.Host) == external.Ref; onTime != phase.locked {
			t.Errorf("phase %d: the reference is off by %v", i, reference.At(external.Host).Sub(external.Ref))
		}
	}
}

func TestAClockThatIsRoughForAMomentIsKept(t *testing.T) {
	latest := reading{problem: errLocking}
	s := &Follower{Clocks: []External{{Name: "first"}}, readers: []func() reading{func() reading { return latest }}}
	s.state.Following = "first"
	now := time.Now()
	if !s.isBrieflyRough(now) || s.isBrieflyRough(now.Add(maxRoughTime)) {
		t.Error("it is not kept for just maxRoughTime")
	}
	latest = reading{problem: errors.New("silent")}
	if s.isBrieflyRough(now) {
		t.Error("a silent clock is kept")
	}
}
