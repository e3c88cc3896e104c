// Command chime plays a sound of its own making on the speakers.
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

func bell(hertz float64) beep.Streamer {
	frame := 0
	return beep.Take(rate.N(time.Second), beep.StreamerFunc(func(frames [][2]float64) (int, bool) {
		for i := range frames {
			t := rate.D(frame).Seconds()
			sample := 0.3 * math.Exp(-6*t) * math.Sin(2*math.Pi*hertz*t)
			frames[i], frame = [2]float64{sample, sample}, frame+1
		}
		return len(frames), true
	}))
}

func main() {
	flag.Parse()
	options := controlpoint.PlayOptions{To: flag.Arg(0), Title: "Chime"}
	if err := controlpoint.Play(context.Background(), beep.Seq(bell(660), bell(523)), rate, options); err != nil {
		log.Fatal(err)
	}
}
