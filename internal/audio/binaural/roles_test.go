package binaural

import (
	"math"
	"math/cmplx"
	"testing"
)

// differenceError is the worst departure from the model's differences between the ears.
type differenceError struct{ microseconds, decibels float64 }

// compare steps through the frequencies 20 Hz at a time, so that it can unwrap the phase.
func (e *differenceError) compare(degrees, from, to float64, heard func(hz float64) [2]complex128) {
	var phase float64
	for hz := 20.0; hz <= to; hz += 20 {
		ears := heard(hz)
		ratio := ears[leftEar] / ears[rightEar]
		phase = unwrap(phase, ratio)
		if hz < from {
			continue
		}
		leftGain, leftPhase := modelPath(degrees, leftEar, hz)
		rightGain, rightPhase := modelPath(degrees, rightEar, hz)
		e.microseconds = max(e.microseconds, 1e6*math.Abs(phase-leftPhase+rightPhase)/(2*math.Pi*hz))
		e.decibels = max(e.decibels, math.Abs(decibels(cmplx.Abs(ratio)*rightGain/leftGain)))
	}
}

func (e *differenceError) check(t *testing.T, rate int) {
	t.Helper()
	t.Logf("%d Hz: within %.1f µs and %.3f dB", rate, e.microseconds, e.decibels)
	if !(e.microseconds <= 30 && e.decibels <= 1.5) {
		t.Error("want 30 µs and 1.5 dB")
	}
}

func topFrequency(rate int) float64 { return min(20000, 0.46*float64(rate)) }

func TestBinauralDifferencesFollowTheModel(t *testing.T) { checkInterauralDifferences(t, 8000, 48000) }

func checkInterauralDifferences(t *testing.T, rates ...int) {
	for _, rate := range rates {
		var worst differenceError
		for channel, degrees := range azimuths {
			for _, at := range []int{0, 11, 21} {
				response := impulseResponse(ForHeadphones(rate), channel, at)
				worst.compare(degrees, 20, topFrequency(rate), func(hz float64) [2]complex128 {
					return spectrum(response, rate, hz)
				})
			}
		}
		worst.check(t, rate)
	}
}

func TestNearEarHasTheModelsGainAndCentresDelay(t *testing.T) {
	const rate = 48000
	for channel, degrees := range azimuths {
		r := ForHeadphones(rate)
		ear := channel % 2
		response := impulseResponse(r, channel, 0)
		for hz := 20.0; hz <= 20000; hz *= 1.1 {
			gain, _ := modelPath(degrees, ear, hz)
			want := cmplx.Rect(gain/math.Sqrt2, -2*math.Pi*hz*float64(r.Delay())/rate)
			if got := spectrum(response, rate, hz)[ear]; !(cmplx.Abs(got-want) < 0.01) {
				t.Fatalf("channel %d at %.0f Hz: %.3f, want %.3f", channel, hz, got, want)
			}
		}
	}
}

// atEars sends two outputs through loudspeakers at ±30 degrees and round the model's head.
func atEars(outputs [2]complex128, hz float64) (ears [2]complex128) {
	for ear := range ears {
		ears[ear] = outputs[0]*modelResponse(-30, ear, hz) + outputs[1]*modelResponse(30, ear, hz)
	}
	return ears
}

func TestTransauralCancelsCrosstalk(t *testing.T) {
	for _, rate := range []int{44100, 48000, 96000} {
		for _, band := range []struct{ from, to, want float64 }{
			{100, 200, 6}, {200, 500, 20}, {500, 20000, 24},
		} {
			least, plain := math.Inf(1), math.Inf(1)
			for _, side := range []int{frontLeft, frontRight} {
				response := impulseResponse(ForLoudspeakers(rate), side, 7*side)
				for hz := band.from; hz <= band.to; hz += 20 {
					ears := atEars(spectrum(response, rate, hz), hz)
					least = min(least, decibels(cmplx.Abs(ears[side]/ears[1-side])))
					ears = atEars([2]complex128{1, 0}, hz)
					plain = min(plain, decibels(cmplx.Abs(ears[0]/ears[1])))
				}
			}
			t.Logf("%d Hz, %g to %g Hz: the ears are %.1f dB apart, and %.1f dB with plain stereo",
				rate, band.from, band.to, least, plain)
			if !(least >= band.want) {
				t.Errorf("want %g dB", band.want)
			}
		}
	}
}

func TestTransauralPlacesTheSurrounds(t *testing.T) {
	for _, rate := range []int{44100, 48000, 96000} {
		var worst differenceError
		for _, channel := range []int{sideLeft, sideRight} {
			response := impulseResponse(ForLoudspeakers(rate), channel, channel)
			worst.compare(azimuths[channel], 400, 20000, func(hz float64) [2]complex128 {
				return atEars(spectrum(response, rate, hz), hz)
			})
		}
		worst.check(t, rate)
	}
}

func TestTransauralBoostIsBounded(t *testing.T) {
	const rate = 48000
	response := impulseResponse(ForLoudspeakers(rate), frontLeft, 0)
	var boost float64
	for hz := 0.0; hz <= rate/2; hz += 10 {
		outputs := spectrum(response, rate, hz)
		boost = max(boost, cmplx.Abs(outputs[0]+outputs[1]), cmplx.Abs(outputs[0]-outputs[1]))
	}
	t.Logf("the most boost is %.1f dB", decibels(boost))
	if !(decibels(boost) <= 12.5) {
		t.Error("want at most 12.5 dB")
	}
}

func TestTonesStayPure(t *testing.T) {
	const rate, frames = 48000, 2400 // whole cycles of every multiple of 20 Hz
	for name, want := range map[string]float64{"binaural": 85, "transaural": 55} {
		r := modes[name](rate)
		in := make([]float32, 2*frames*channels)
		worst := 0.0
		for _, channel := range []int{frontLeft, sideRight} {
			clear(in)
			for hz := 20.0; hz <= 20000; hz = 20 * math.Ceil(hz*1.15/20) {
				for i := range 2 * frames {
					in[i*channels+channel] = float32(math.Sin(2 * math.Pi * hz * float64(i) / rate))
				}
				steady := render(r, in)[2*frames:]
				tones := spectrum(steady, rate, hz)
				var residual float64
				for i, got := range steady {
					tone := 2 * real(tones[i%2]*cmplx.Rect(1, 2*math.Pi*hz*float64(i/2)/rate)) / frames
					residual += (float64(got) - tone) * (float64(got) - tone)
				}
				worst = max(worst, math.Sqrt(residual/(frames/2)))
			}
		}
		t.Logf("%s: aliases are %.1f dB below the input", name, -decibels(worst))
		if !(-decibels(worst) >= want) {
			t.Errorf("want %g dB", want)
		}
	}
}
