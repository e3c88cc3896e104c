package doctor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/driftless/driftless/internal/api"
)

const (
	// Audio is sent 200 ms ahead, and a lost packet takes a round trip to be sent again.
	slowRoundTrip, hopelessRoundTrip = 30 * time.Millisecond, 200 * time.Millisecond
	notableLoss, heavyLoss           = 0.02, 0.10
	// fewLosses may be no more than a host that stalled.
	fewLosses = 4
	// Two speakers of one pair that are further apart than this move the stereo image.
	looseSyncUS = 1000
	// Crystals are sold to within 100 ppm.
	oddDriftPPM = 500

	fixPorts   = "Run driftless there with --ports FROM-TO, and allow that range for TCP and UDP."
	betterLink = "Use a cable, or move it nearer to the access point, and turn off Wi-Fi power saving on it."
)

func judgeSpeaker(s *speaker, e Examination) (findings []Finding) {
	switch {
	case s.device == nil && !s.known.Online:
		return []Finding{check("online").found(Note, "Switch it on, and check its network. If it is gone for good, there is nothing to do.",
			"the source knows it, but it does not answer")}
	case s.device == nil:
	case s.tcpErr != nil:
		findings = append(findings, judgeTCP(s))
	default:
		findings = append(findings, judgeTCP(s), judgeEvents(s, e), judgeUDP(s, e))
		if len(s.roundTrips) > 0 {
			findings = append(findings, judgeRoundTrip(s.roundTrips))
		}
		if s.exchanges.confirmed > 0 {
			findings = append(findings, judgeLoss(s.exchanges))
		}
	}
	switch {
	case s.known != nil && s.known.Online:
		findings = append(findings, judgeClock(*s.known))
		if s.known.Group != "" || s.known.Problem != "" {
			findings = append(findings, judgeFeed(*s.known))
		}
	case e.sourceErr == nil && s.tcpErr == nil:
		findings = append(findings, check("online").found(Failure,
			"If it has only just started, try again. Otherwise run `driftless doctor` on the source's host.",
			"it answers this host, but the source has not reached it"))
	}
	return findings
}

func judgeTCP(s *speaker) Finding {
	const c check = "tcp"
	advice := fmt.Sprintf("Allow TCP port %d in the speaker's firewall. %s", s.device.server.Port(), fixPorts)
	switch {
	case errors.Is(s.tcpErr, context.DeadlineExceeded):
		return c.found(Failure, advice, "it answers a search, but nothing at %s", s.device.server)
	case s.tcpErr != nil:
		return c.found(Failure, advice, "it answers a search, but not at %s: %v", s.device.server, s.tcpErr)
	}
	return c.ok("it answers at %s", s.device.server)
}

func untried(c check, err error) Finding {
	return c.found(Note, "Try again, with a wider range if you gave --ports.", "not tried: %v", err)
}

func judgeEvents(s *speaker, e Examination) Finding {
	const c check = "events"
	switch {
	case e.eventsErr != nil:
		return untried(c, e.eventsErr)
	case !s.gotEvent:
		return c.found(Failure, "This host's firewall must let TCP in from the speaker. "+fixPorts+" A source also needs TCP port 7480.",
			"its events do not reach TCP port %d of this host", e.eventsPort)
	}
	return c.ok("its events reach this host")
}

func judgeUDP(s *speaker, e Examination) Finding {
	const c check = "udp"
	needsUDP := s.known == nil || s.known.Transport != api.HTTP
	advice := func(firewall string) string {
		if !needsUDP {
			return "Nothing, while its transport is http, which needs no UDP."
		}
		return fmt.Sprintf("%s firewall must let UDP in. %s Or do without UDP: `driftless set SPEAKER --transport http`.", firewall, fixPorts)
	}
	switch {
	case e.clockErr != nil:
		return untried(c, e.clockErr)
	case s.followErr != nil:
		return c.found(Failure, "Restart the speaker, and read its log.", "it would not follow a clock: %v", s.followErr)
	case s.exchanges.requests == 0:
		return c.found(failureIf(needsUDP), advice("This host's"), "UDP from the speaker does not reach port %d of this host", e.clockPort)
	case s.exchanges.confirmed == 0 && !s.ours:
		return c.ok("UDP from it reaches this host; it does not tell what reaches it")
	case s.exchanges.confirmed == 0:
		return c.found(failureIf(needsUDP), advice("The speaker's"), "UDP from this host does not reach the speaker")
	case s.unaskedDropped && needsUDP: // only a note, as a host that sends no ICMP looks the same
		return c.found(Note, "If it stays silent: "+advice("The speaker's"), "the speaker seems to let in only replies, which would stop the audio")
	}
	return c.ok("UDP passes both ways")
}

func judgeRoundTrip(rising []time.Duration) Finding {
	const c check = "round-trip"
	median := rising[len(rising)/2]
	text := fmt.Sprintf("%.1f ms, and at worst %.1f ms", median.Seconds()*1000, rising[len(rising)-1].Seconds()*1000)
	if median >= slowRoundTrip {
		return c.found(failureIf(median >= hopelessRoundTrip), betterLink, "%s: too slow to mend every loss in time", text)
	}
	return c.ok("%s", text)
}

func judgeLoss(t tally) Finding {
	const c check = "loss"
	lost, of := t.lost()
	share := float64(lost) / float64(of)
	text := fmt.Sprintf("%d of %d exchanges lost or late (%.0f %%)", lost, of, 100*share)
	if share >= notableLoss && lost > fewLosses || share >= heavyLoss {
		return c.found(failureIf(share >= heavyLoss && lost > fewLosses), betterLink, "%s", text)
	}
	return c.ok("%s", text)
}

func judgeClock(s api.Speaker) Finding {
	const c check = "clock"
	if s.DriftPPM == nil {
		return c.found(Note, "Play something to it, and run the doctor again.", "its drift has not been measured")
	}
	text := fmt.Sprintf("drift %+.1f ppm", *s.DriftPPM)
	var worstUS float64
	if s.ErrorUS != nil && s.UncertaintyUS != nil {
		text += fmt.Sprintf(", error %+.1f ±%.1f µs", *s.ErrorUS, *s.UncertaintyUS)
		worstUS = math.Abs(*s.ErrorUS) + *s.UncertaintyUS
	}
	switch {
	case s.Faulty:
		return c.found(Failure, "Replace its sound card. Until then, `driftless play --pace shared` spreads the correction.", "its crystal is faulty: %s", text)
	case s.ThirdParty:
	case worstUS > looseSyncUS:
		return c.found(Note, "If it has only just started, try again. "+betterLink, "its sync is loose: %s", text)
	case math.Abs(*s.DriftPPM) > oddDriftPPM:
		return c.found(Note, "It is corrected. If all the speakers are as far off, the source's own crystal is to blame.", "far from nominal: %s", text)
	}
	return c.ok("%s", text)
}

func judgeFeed(s api.Speaker) Finding {
	const c check = "feed"
	switch {
	case s.Problem != "":
		return c.found(Failure, "Run `driftless doctor` on the speaker's host too, and read the speaker's log.", "it is not playing: %s", s.Problem)
	case s.Fallback != "":
		return c.found(Note, "Mend that, or set its --transport to rtp.", "%s", s.Fallback)
	case s.MissedCues > 0:
		return c.found(Note, "The source's log says why.", "%s left late or not at all", counted(s.MissedCues, "cue"))
	case s.Underruns > 0:
		return c.found(Note, "Its host stalls. Stop what else keeps it busy, and check its power supply.", "its card has had %s", counted(s.Underruns, "underrun"))
	case s.FilledMS > 0:
		return c.found(Note, betterLink, "%.0f ms of its audio never arrived", s.FilledMS)
	}
	return c.ok("in %s, with no dropout", s.Group)
}
