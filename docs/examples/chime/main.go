// Command chime synthesises a two-note chime, and plays it on the speakers. It shows how a Go program plays its own
// audio with [controlpoint.Play].
//
//	go run ./docs/examples/chime [GROUP]
package main

import (
	"context"
	"flag"
	"log"
	"math"
	"time"

	"github.com/faiface/beep"

	"github.com/driftless/driftless/controlpoint"
)

const rate = beep.SampleRate(48000)

// bell returns one second of a decaying sine wave of the given frequency.
func bell(hertz float64) beep.Streamer {
	frame := 0
	return beep.Take(rate.N(time.Second), beep.StreamerFunc(func(frames [][2]float64) (int, bool) {
		for i := range frames {
			t := rate.D(frame).Seconds()
			sample := 0.3 * math.Exp(-6*t) * math.Sin(2*math.Pi*hertz*t)
			frames[i] = [2]float64{sample, sample}
			frame++
		}
		return len(frames), true
	}))
}

func main() {
	flag.Parse()
	options := controlpoint.PlayOptions{To: flag.Arg(0), Title: "Chime"}
	chime := beep.Seq(bell(660), bell(523))
	if err := controlpoint.Play(context.Background(), chime, rate, options); err != nil {
		log.Fatal(err)
	}
}
