//go:build e2e

package sim

import (
	"flag"
	"testing"
	"time"
)

var monthLength = flag.Duration("length", 6*time.Minute, "how much of the end of a month's play is simulated, up to 720h")

func TestSpeakersStayTogether(t *testing.T) {
	for _, s := range scenarios {
		t.Run(s.name, s.check)
	}
}

// TestTheErrorBudget prints, with -v, the table of causes of error that the docs give.
func TestTheErrorBudget(t *testing.T) { checkErrorBudget(t, time.Minute, 3) }

func TestAMonthOfPlay(t *testing.T) { checkEndOfMonth(t, *monthLength) }
