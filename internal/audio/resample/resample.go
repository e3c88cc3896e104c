package resample

// Trajectory says where output frames lie in the input, in input frames.
type Trajectory struct {
	Start      float64 // of the first output frame
	Step       float64 // from one output frame to the next, at the start
	StepChange float64 // change of Step per output frame
}

// At is where output frame i lies.
func (w Trajectory) At(i int) float64 {
	n := float64(i)
	return w.Start + n*(w.Step+n*w.StepChange/2)
}

// Add resamples in, which has a slice per channel, and adds it to the interleaved out. It panics
// if a position lacks Reach frames on either side.
func (k *Kernel) Add(out []float32, in [][]float32, walk Trajectory) {
	channels, length := len(in), len(in[0])
	for _, samples := range in {
		length = min(length, len(samples))
	}
	p := pass{table: k.table, taps: k.taps, phases: k.phases, stride: channels}
	for done, frames := 0, len(out)/channels; done < frames; done += p.frames {
		var from, to int
		p.run, from, to = k.plan(walk, done, min(frames-done, longestRun), length)
		for c := 0; c < channels; c += 2 {
			p.out, p.paired = out[done*channels+c:(done+p.frames)*channels], c+1 < channels
			p.a, p.b = in[c][from:to], in[min(c+1, channels-1)][from:to]
			p.convolve()
		}
	}
}

// Splice is Add with the nearest frame in place of a filter. Near a step of one, that repeats or
// drops a single frame now and then.
func Splice(out []float32, in [][]float32, walk Trajectory) {
	channels := len(in)
	for i := range len(out) / channels {
		nearest := int(walk.At(i) + 0.5)
		for c, samples := range in {
			out[i*channels+c] += samples[nearest]
		}
	}
}
