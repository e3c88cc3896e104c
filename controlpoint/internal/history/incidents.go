package history

import (
	"fmt"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/wifi"
)

const (
	maxIncidents = 50
	// Trouble of one kind that recurs on a speaker within incidentGap is the same incident.
	incidentGap = time.Minute
)

type trouble int

const (
	noTrouble trouble = iota
	wentOffline
	lostAudio // the amount is in milliseconds
	underran  // the amount is a count
	failed
)

// troubleBetween compares two samples of a speaker, and gives the worst that happened between them.
func troubleBetween(before, after api.Speaker) (kind trouble, amount float64) {
	switch {
	case before.Online && before.Group != "" && !after.Online:
		return wentOffline, 0
	case after.Problem != "" && after.Problem != before.Problem:
		return failed, 0
	case after.Underruns > before.Underruns: // which loses audio too
		return underran, float64(after.Underruns - before.Underruns)
	case after.ConcealedMS > before.ConcealedMS:
		return lostAudio, after.ConcealedMS - before.ConcealedMS
	}
	return noTrouble, 0
}

type incident struct {
	udn, speaker string
	kind         trouble
	amount       float64
	text         string
	at           time.Time // when it last recurred
}

// incidents are in order of time.
type incidents []incident

// add records trouble, and gives the text of the incident that it began or continued.
func (list *incidents) add(speaker api.Speaker, kind trouble, amount float64, now time.Time) (text string, isNew bool) {
	ongoing := slices.IndexFunc(*list, func(i incident) bool {
		return i.udn == speaker.UDN && i.kind == kind && now.Sub(i.at) < incidentGap
	})
	if ongoing >= 0 {
		amount += (*list)[ongoing].amount
		*list = slices.Delete(*list, ongoing, ongoing+1)
	}
	text = describeTrouble(speaker, kind, amount)
	added := incident{udn: speaker.UDN, speaker: speaker.Name, kind: kind, amount: amount, text: text, at: now}
	*list = appendBounded(*list, added, maxIncidents)
	return text, ongoing < 0
}

func describeTrouble(speaker api.Speaker, kind trouble, amount float64) string {
	switch kind {
	case wentOffline:
		return speaker.Name + " stopped answering while it played. Check its power and its network. It joins again by itself."
	case lostAudio:
		advice := wifi.Advice(wifi.State(speaker.WiFi), "the source", wifi.State(speaker.SourceWiFi))
		return fmt.Sprintf("%s missed %.0f ms of its sound, which did not reach it in time. %s",
			speaker.Name, max(amount, 1), advice)
	case underran:
		return fmt.Sprintf("%s's sound card ran dry (times: %.0f), as its machine was too busy to feed it. Stop other heavy work there.",
			speaker.Name, amount)
	}
	return fmt.Sprintf("%s could not play: %s.", speaker.Name, speaker.Problem)
}
