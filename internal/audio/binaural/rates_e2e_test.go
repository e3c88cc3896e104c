//go:build e2e

package binaural

import (
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// These repeat the plain tests at the sample rates that take too long for the plain run.

func TestHeadroomJustHoldsTheWorstInputAt48kHz(t *testing.T) { checkHeadroom(t, 48000) }

func TestBinauralDifferencesFollowTheModelAtOtherRates(t *testing.T) {
	checkInterauralDifferences(t, 44100, 63999, 96000, 384000)
}

func TestCentreAndLFEComeOutAfterExactlyTheDelayAtHighRates(t *testing.T) {
	checkCentreDelay(t, 63999, 96000, audio.MaxRate)
}
