package drift

import "github.com/driftless/driftless/internal/timing/clock"

// Epochs follows a speaker's reports of its line, which starts afresh in each epoch.
type Epochs struct {
	Nominal         int // the card's rate
	Discontinuities int // of the line so far

	estimator *Estimator[clock.Ref]
	epoch     uint32
}

// Observe reports whether it took the report, which it does unless that is of an earlier epoch.
func (e *Epochs) Observe(epoch uint32, report Line[clock.Ref]) bool {
	switch newer := int32(epoch - e.epoch); {
	case e.estimator == nil:
		e.estimator = NewEstimator[clock.Ref](e.Nominal)
	case newer < 0:
		return false
	case newer > 0:
		e.estimator = NewEstimator[clock.Ref](e.Nominal)
		e.Discontinuities++
	}
	e.epoch = epoch
	e.estimator.Observe(report)
	return true
}

// Line fails before the first report.
func (e *Epochs) Line() (Line[clock.Ref], bool) {
	if e.estimator == nil {
		return Line[clock.Ref]{}, false
	}
	return e.estimator.Line()
}
