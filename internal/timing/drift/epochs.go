package drift

import "github.com/driftless/driftless/internal/timing/clock"

// Epochs fits a line to a speaker's timing reports. An epoch is a period of unbroken playback. The speaker starts
// a new one after each discontinuity, such as an underrun, and the fit then restarts.
type Epochs struct {
	Nominal         int // the card's rate
	Discontinuities int // how often a later epoch has begun

	estimator *Estimator[clock.Ref]
	trend     trend
	epoch     uint32
}

// Observe adds a report to the fit. It returns false, and ignores the report, if that is from an earlier epoch.
func (e *Epochs) Observe(epoch uint32, report Line[clock.Ref]) bool {
	newer := int32(epoch - e.epoch) // signed, so that the count may wrap round
	switch {
	case e.estimator == nil:
		e.estimator = NewEstimator[clock.Ref](e.Nominal)
	case newer < 0:
		return false
	case newer > 0:
		e.estimator = NewEstimator[clock.Ref](e.Nominal)
		e.trend = trend{}
		e.Discontinuities++
	}
	e.epoch = epoch
	e.estimator.Observe(report)
	fit, _ := e.estimator.Line()
	e.trend.observe(fit)
	return true
}

// Line returns the present epoch's fit, or false before the first report.
func (e *Epochs) Line() (Line[clock.Ref], bool) {
	if e.estimator == nil {
		return Line[clock.Ref]{}, false
	}
	return e.estimator.Line()
}

// LineAt returns the line that best predicts the frames around one that is still to come. There must have been
// a report.
func (e *Epochs) LineAt(frame clock.Frame) Line[clock.Ref] { return e.trend.tangent(frame) }
