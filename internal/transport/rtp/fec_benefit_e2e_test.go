//go:build e2e

package rtp

import (
	"testing"
	"time"
)

func TestFECHelpsOnALinkThatLosesFivePerCent(t *testing.T) {
	const ms = time.Millisecond
	for _, spare := range []time.Duration{5 * ms, 20 * ms, 150 * ms} {
		checkFECBenefit(t, lossyLink{loss: 0.05, roundTrip: 8 * ms, spare: spare})
	}
}
