//go:build e2e

package clock

import "testing"

func TestTheErrorIsSmallAndTrulyStatedOnEveryKindOfPath(t *testing.T) { checkPaths(t, networkPaths...) }

func TestTheModelStaysRightThroughManyHoldsAndQueues(t *testing.T) { checkDisturbances(t, 12) }
