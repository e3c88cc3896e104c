package doctor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/wifi"
)

const (
	// The median round trips that give a note and a failure. After a start or a command, audio is only 200 ms
	// ahead, and retransmitting a lost packet takes a round trip.
	slowRoundTrip     = 30 * time.Millisecond
	unusableRoundTrip = 200 * time.Millisecond

	// The fractions of lost NTP exchanges that give a note and a failure.
	notableLoss = 0.02
	heavyLoss   = 0.10
	// maxStallLosses is the number of lost exchanges that a brief stall of a host can explain, on a sound network.
	maxStallLosses = 4

	// looseSyncUS is the sync error, in microseconds, above which a pair of speakers shifts the stereo image.
	looseSyncUS = 1000
	// unusualDriftPPM is the drift that gives a note. Crystals are specified to within 100 ppm.
	unusualDriftPPM = 500

	portsAdvice = "Run driftless there with --ports FROM-TO, and allow that range for TCP and UDP."
)

// judgeSpeaker returns the findings from the doctor's own probes of s, and then those from the source's status.
func judgeSpeaker(s *speaker, e Examination) (findings []Finding) {
	switch {
	case s.device == nil && !s.status.Online:
		return []Finding{check("online").finding(Note,
			"Switch it on, and check its network. If it is gone for good, there is nothing to do.",
			"the source knows it, but it does not answer")}
	case s.device == nil:
		// It answered no search, so it was not probed. judgeMulticast reports that.
	case s.tcpErr != nil:
		findings = append(findings, judgeTCP(s))
	default:
		findings = append(findings, judgeTCP(s), judgeEvents(s, e), judgeUDP(s, e))
		if len(s.roundTrips) > 0 {
			findings = append(findings, judgeRoundTrip(s.roundTrips, s.probeAdvice()))
		}
		if s.exchanges.confirmed > 0 {
			findings = append(findings, judgeLoss(s.exchanges, s.probeAdvice()))
		}
	}
	if output := s.output(); output != nil && output.Name != "" {
		findings = append(findings, judgeOutput(*output))
	}
	if state := s.radioState(); state != wifi.None {
		findings = append(findings, judgeRadio("its radio", state))
	}
	switch {
	case s.status != nil && s.status.Online:
		findings = append(findings, judgeClock(*s.status))
		if s.status.Group != "" || s.status.Problem != "" {
			findings = append(findings, judgeFeed(*s.status))
		}
	case e.sourceErr == nil && s.tcpErr == nil:
		findings = append(findings, check("online").finding(Failure,
			"If it has only just started, try again. Otherwise run `driftless doctor` on the source's host.",
			"it answers this host, but the source has not reached it"))
	}
	return findings
}

func judgeTCP(s *speaker) Finding {
	const c check = "tcp"
	advice := fmt.Sprintf("Allow TCP port %d in the speaker's firewall. %s", s.device.server.Port(), portsAdvice)
	switch {
	case errors.Is(s.tcpErr, context.DeadlineExceeded):
		return c.finding(Failure, advice, "it answers a search, but nothing at %s", s.device.server)
	case s.tcpErr != nil:
		return c.finding(Failure, advice, "it answers a search, but not at %s: %v", s.device.server, s.tcpErr)
	}
	return c.ok("it answers at %s", s.device.server)
}

// untried is the finding for a check that could not run, because its server did not start.
func untried(c check, err error) Finding {
	return c.finding(Note, "Try again, with a wider range if you gave --ports.", "not tried: %v", err)
}

func judgeEvents(s *speaker, e Examination) Finding {
	const c check = "events"
	switch {
	case e.eventsErr != nil:
		return untried(c, e.eventsErr)
	case !s.gotEvent:
		return c.finding(Failure,
			"This host's firewall must let TCP in from the speaker. "+portsAdvice+" A source also needs TCP port 7480.",
			"its events do not reach TCP port %d of this host", e.eventsPort)
	}
	return c.ok("its events reach this host")
}

func judgeUDP(s *speaker, e Examination) Finding {
	const c check = "udp"
	needsUDP := s.status == nil || s.status.Transport != api.HTTP
	advice := func(firewall string) string {
		if !needsUDP {
			return "Nothing, while its transport is http, which needs no UDP."
		}
		return fmt.Sprintf("%s firewall must let UDP in. %s Or do without UDP: `driftless set SPEAKER --transport http`.",
			firewall, portsAdvice)
	}
	switch {
	case e.clockErr != nil:
		return untried(c, e.clockErr)
	case s.followErr != nil:
		return c.finding(Failure, "Restart the speaker, and read its log.",
			"it would not follow a clock: %v", s.followErr)
	case s.exchanges.requests == 0:
		return c.finding(failureIf(needsUDP), advice("This host's"),
			"UDP from the speaker does not reach port %d of this host", e.clockPort)
	case s.exchanges.confirmed == 0 && !s.isDriftless:
		return c.ok("UDP from it reaches this host; it does not tell what reaches it")
	case s.exchanges.confirmed == 0:
		return c.finding(failureIf(needsUDP), advice("The speaker's"), "UDP from this host does not reach the speaker")
	case s.unsolicitedDropped && needsUDP:
		// This is only a note, as a host that sends no ICMP errors looks the same.
		return c.finding(Note, "If it stays silent: "+advice("The speaker's"),
			"the speaker seems to let in only replies, which would stop the audio")
	}
	return c.ok("UDP passes both ways")
}

func judgeRoundTrip(sorted []time.Duration, advice string) Finding {
	const c check = "round-trip"
	median := sorted[len(sorted)/2]
	text := fmt.Sprintf("%.1f ms, and at worst %.1f ms", median.Seconds()*1000, sorted[len(sorted)-1].Seconds()*1000)
	if median >= slowRoundTrip {
		return c.finding(failureIf(median >= unusableRoundTrip), advice,
			"%s: too slow to mend every loss in time", text)
	}
	return c.ok("%s", text)
}

func judgeLoss(t exchangeCount, advice string) Finding {
	const c check = "loss"
	lost, total := t.lost()
	fraction := float64(lost) / float64(total)
	text := fmt.Sprintf("%d of %d exchanges lost or late (%.0f %%)", lost, total, 100*fraction)
	moreThanStall := lost > maxStallLosses
	if fraction >= notableLoss && moreThanStall || fraction >= heavyLoss {
		return c.finding(failureIf(fraction >= heavyLoss && moreThanStall), advice, "%s", text)
	}
	return c.ok("%s", text)
}

func judgeClock(s api.Speaker) Finding {
	const c check = "clock"
	if s.DriftPPM == nil {
		return c.finding(Note, "Play something to it, and run the doctor again.", "its drift has not been measured")
	}
	text := fmt.Sprintf("drift %+.1f ppm", *s.DriftPPM)
	var worstUS float64
	if s.ErrorUS != nil && s.UncertaintyUS != nil {
		text += fmt.Sprintf(", error %+.1f ±%.1f µs", *s.ErrorUS, *s.UncertaintyUS)
		worstUS = math.Abs(*s.ErrorUS) + *s.UncertaintyUS
	}
	switch {
	case s.Faulty:
		return c.finding(Failure,
			"Replace its sound card. Until then, `driftless play --pace shared` spreads the correction.",
			"its crystal is faulty: %s", text)
	case s.ThirdParty:
		// The limits below are for driftless speakers only.
	case worstUS > looseSyncUS:
		return c.finding(Note, "If it has only just started, try again. "+feedAdvice(s), "its sync is loose: %s", text)
	case math.Abs(*s.DriftPPM) > unusualDriftPPM:
		return c.finding(Note,
			"It is corrected. If all the speakers are as far off, the source's own crystal is to blame.",
			"far from nominal: %s", text)
	}
	return c.ok("%s", text)
}

func judgeFeed(s api.Speaker) Finding {
	const c check = "feed"
	switch {
	case s.Problem != "":
		return c.finding(Failure, "Run `driftless doctor` on the speaker's host too, and read the speaker's log.",
			"it is not playing: %s", s.Problem)
	case s.Fallback != "":
		return c.finding(Note, "Mend that, or set its --transport to rtp.", "%s", s.Fallback)
	case s.MissedCues > 0:
		return c.finding(Note, "The source's log says why.",
			"%s left late or not at all", pluralise(s.MissedCues, "cue"))
	case s.Underruns > 0:
		return c.finding(Note, "Its host stalls. Stop what else keeps it busy, and check its power supply.",
			"its card has had %s", pluralise(s.Underruns, "underrun"))
	case s.ConcealedMS > 0:
		return c.finding(Note, feedAdvice(s), "%.0f ms of its audio never arrived", s.ConcealedMS)
	case s.SteppedDown != "":
		return c.finding(Note, feedAdvice(s), "the network is slow, so its feed is stepped down to %s", s.SteppedDown)
	}
	return c.ok("in %s, with no dropout", s.Group)
}
