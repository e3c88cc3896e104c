//go:build e2e

package polled

import "testing"

func TestTheEstimateConvergesWithManySeeds(t *testing.T) { checkConvergence(t, 20) }

func TestACalibrationHelpsWithManySeeds(t *testing.T) { checkCalibration(t, 10) }

func TestAStallBehindACacheIsNotDriftWithManySeeds(t *testing.T) { checkStallBehindCache(t, 10) }

func TestAStallStepsTheLineWithManySeeds(t *testing.T) { checkStalls(t, 10) }
