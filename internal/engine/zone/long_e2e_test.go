//go:build e2e

package zone

import (
	"testing"
	"time"
)

// These simulations run in virtual time, like the others, but take several seconds of processor time.

func TestEveryKindOfSendersClockIsFollowed(t *testing.T) {
	const lowJitter = 200 * time.Microsecond
	for name, c := range map[string]struct {
		sender  *sender
		latency time.Duration
		within  float64
	}{
		"fast":                 {&sender{ppm: 2000, block: 5 * ms, jitter: lowJitter}, 0, 0.3e-3},
		"slow, at low latency": {&sender{ppm: -2000, block: 5 * ms, jitter: lowJitter}, 60 * ms, 0.3e-3},
		"far off":              {&sender{ppm: 10000, block: 20 * ms, jitter: ms}, 0, 2e-3},
		"in bursts":            {&sender{ppm: 2000, block: 200 * ms, jitter: 4 * ms}, 0, 8e-3},
	} {
		t.Run(name, func(t *testing.T) { testFollowing(t, c.sender, c.latency, c.within, 40*time.Second) })
	}
}

func TestEveryInputFaultCostsOnlyAShortSilence(t *testing.T) {
	for name, fault := range map[string]inputFault{
		"one block lost":    {gap: 5 * ms},
		"a run lost":        {gap: 300 * ms},
		"a jump forward":    {shift: time.Hour},
		"a jump back":       {shift: -4 * time.Second},
		"a restart":         {gap: 2 * time.Second, shift: -7 * time.Second},
		"a paused writer":   {gap: 2 * time.Second, shift: -2 * time.Second},
		"a writer's hiccup": {gap: 200 * ms, shift: -200 * ms},
		"another rate":      {newRate: 16000},
	} {
		for _, latency := range []time.Duration{DefaultLatency, 60 * ms} {
			t.Run(name+" at "+latency.String(), func(t *testing.T) { fault.test(t, latency) })
		}
	}
}

func TestASenderSlowerThanThePacePauses(t *testing.T) { testFreeDrift(t, -20000, "paused") }

func TestThePaceFollowsEveryOtherRule(t *testing.T) {
	t.Run("auto", pacingCase{}.run)
	t.Run("clock", pacingCase{rule: Clock, lastLeads: true}.run)
	t.Run("mean", pacingCase{rule: Mean, wantPPM: 3340}.run)
	t.Run("shared", pacingCase{rule: Shared, wantPPM: 5000}.run)
	t.Run("a speaker that leads", pacingCase{lastLeads: true, wantPPM: -60, wantBitExact: "C"}.run)
}

func TestAScheduledStartIsKeptInTheFutureAndThePast(t *testing.T) {
	testScheduledStart(t, 3*time.Second)
	testScheduledStart(t, -500*ms)
}

func TestMoreRandomCommandsAndMembers(t *testing.T) { testRandomCommands(t, 1, 2, 3, 4, 5, 6, 7) }

func TestATelevisionStillSetsThePaceAfterMinutes(t *testing.T) {
	testTelevisionSetsThePace(t, 2*time.Minute)
}

func TestADelayChangesWithoutAClick(t *testing.T) {
	a, b := &speaker{ppm: 80}, &speaker{ppm: -60}
	simulate(t, func(f *fixture) {
		f.play(stereo(48000, 1, 15))
		f.run(time.Second)
		from := now()
		for _, delay := range []time.Duration{250 * time.Microsecond, -9913 * time.Microsecond, 300 * ms} {
			f.change(func() { b.delay = delay })
			f.run(3 * time.Second)
			f.expectNear("the delay", a.card().playing(now())-b.card().playing(now()), delay.Seconds(), 10e-6)
		}
		f.expectNoClick(b.card(), from)
	}, a, b)
}
