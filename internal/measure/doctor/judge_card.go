package doctor

import (
	"cmp"
	"slices"

	"github.com/driftless/driftless/internal/api"
)

// judgeCard says whether this host's output can be opened and heard.
func judgeCard(e Examination) Finding {
	const c check = "card"
	local := slices.DeleteFunc(slices.Clone(e.speakers), func(s *speaker) bool { return !s.isLocal() })
	switch {
	case !e.card.isCard():
		return c.ok("%s needs no sound card", e.card.output)
	case e.card.err == nil:
		return judgeOpenCard(c, e.card, local)
	case e.card.busy && slices.ContainsFunc(local, func(s *speaker) bool { return s.playing }):
		return c.ok("%s is busy, as this host's speaker is playing", e.card.output)
	case e.card.busy && slices.ContainsFunc(local, (*speaker).keepsCardOpen):
		return c.ok("%s is busy, as this host's speaker keeps it open", e.card.output)
	case e.card.otherUserOnly:
		return c.finding(Note,
			"Run the doctor as the speaker's user: `sudo -u driftless driftless doctor` for the package.",
			"%s was not tried, as only the speaker's user may", e.card.output)
	case e.card.needed:
		return c.finding(Failure,
			"No speaker can play to this output until that is mended. `driftless speaker --list-outputs` shows the others.",
			"%v", e.card.err)
	case len(local) > 0:
		return c.finding(Note, "Give the doctor the same --output as this host's speaker.", "%v", e.card.err)
	}
	return c.finding(Note, "No speaker runs on this host. Mend this only if it is to be one.", "%v", e.card.err)
}

func (s *speaker) keepsCardOpen() bool { return s.output() != nil && s.output().KeepOpen }

// judgeOpenCard judges a card that opens. What a local speaker reports of it is left to that speaker's own finding.
func judgeOpenCard(c check, card cardState, local []*speaker) Finding {
	output := api.Output{
		Card:       api.Card{Name: cmp.Or(card.status.Output, card.output), Description: card.status.Description},
		Muted:      card.status.Muted,
		Unverified: card.status.Unverified,
	}
	reported := slices.ContainsFunc(local, func(s *speaker) bool {
		return s.output() != nil && s.output().Name == output.Name
	})
	if fault, found := outputFault(c, output, card.needed); found && !reported {
		return fault
	}
	if card.status.Reason != "" {
		return c.ok("%s can be opened, and auto takes it, as %s", output.Card, card.status.Reason)
	}
	return c.ok("%s can be opened", output.Card)
}

// judgeOutput judges what a speaker reports of the output that it has.
func judgeOutput(output api.Output) Finding {
	const c check = "output"
	if fault, found := outputFault(c, output, true); found {
		return fault
	}
	if output.Reason != "" {
		return c.ok("auto chose %s, as %s", output.Card, output.Reason)
	}
	return c.ok("it is set to %s", output.Card)
}

// outputFault finds what is wrong with an output that opens. needed says that somebody wants to hear it.
func outputFault(c check, output api.Output, needed bool) (_ Finding, found bool) {
	switch {
	case output.Muted != "":
		return c.finding(failureIf(needed), "Do that on the card's own host, or use `alsamixer` there.",
			"%s", output.Muted), true
	case output.Unverified != "":
		return c.finding(Note, "Until then, set its delay by ear if you hear an echo.", "%s", output.Unverified), true
	}
	return Finding{}, false
}
