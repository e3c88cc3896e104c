package resample

// Trajectory gives the position of each output frame in the input, as a quadratic. Its unit is the input
// frame.
type Trajectory struct {
	Start      float64 // the position of the first output frame
	Step       float64 // from one output frame to the next, at the start
	StepChange float64 // change of Step per output frame
}

// At returns the input position of output frame i.
func (w Trajectory) At(i int) float64 {
	n := float64(i)
	return w.Start + n*(w.Step+n*w.StepChange/2)
}

// Add resamples in, which has a slice per channel, and adds the result to the interleaved out. It panics if a
// position has fewer than HalfWidth input frames on either side.
func (k *Kernel) Add(out []float32, in [][]float32, path Trajectory) {
	channels := len(in)
	length := len(in[0])
	for _, samples := range in {
		length = min(length, len(samples))
	}
	p := pass{table: k.table, taps: k.taps, phases: k.phases, stride: channels}
	frames := len(out) / channels
	for done := 0; done < frames; done += p.frames {
		var from, to int
		p.run, from, to = k.plan(path, done, min(frames-done, maxRunFrames), length)
		for c := 0; c < channels; c += 2 {
			p.out = out[done*channels+c : (done+p.frames)*channels]
			p.paired = c+1 < channels
			p.a = in[c][from:to]
			p.b = in[min(c+1, channels-1)][from:to]
			p.convolve()
		}
	}
}

// Splice is like Add, but takes the nearest input frame and does no filtering. With a step near 1, it repeats
// or drops a single frame now and then.
func Splice(out []float32, in [][]float32, path Trajectory) {
	channels := len(in)
	for i := range len(out) / channels {
		nearest := int(path.At(i) + 0.5)
		for c, samples := range in {
			out[i*channels+c] += samples[nearest]
		}
	}
}
