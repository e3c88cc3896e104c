//go:build bench

package bench

import (
	"bytes"
	"fmt"
	"math"
	"time"
)

// plotSkews draws skews in µs against time as an SVG, on a log scale. It has no background, and only
// middle tones, so that it can be read on a light page and on a dark one.
func plotSkews(title string, names []string, curves [][]float64) []byte {
	const width, height, left, right, top, bottom = 760, 340, 70, 670, 40, 290
	const grey, floor = "#7a7f87", 0.1
	colours := []string{"#2a84dd", "#cf6a13"}
	lowest, highest := 0.0, 3.0 // powers of ten
	for _, curve := range curves {
		for _, skew := range curve {
			if power := math.Log10(max(skew, floor)); !math.IsInf(power, 0) {
				lowest = min(lowest, math.Floor(power))
				highest = max(highest, math.Ceil(power))
			}
		}
	}
	windows := len(curves[0])
	x := func(i int) float64 { return left + (right-left)*float64(i)/float64(windows) }
	y := func(skew float64) float64 {
		return bottom - (bottom-top)*(math.Log10(max(skew, floor))-lowest)/(highest-lowest)
	}

	var svg bytes.Buffer
	text := func(x, y float64, anchor, colour string, words any) {
		fmt.Fprintf(&svg, `<text x="%.0f" y="%.0f" dy="5" text-anchor="%s" fill="%s">%v</text>`+"\n", x, y,
			anchor, colour, words)
	}
	path := func(steps, colour string, thickness float64) {
		fmt.Fprintf(&svg, `<path d="%s" fill="none" stroke="%s" stroke-width="%g" stroke-linejoin="round"/>`+"\n",
			steps, colour, thickness)
	}
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="sans-serif" font-size="14">`, width, height)
	fmt.Fprintf(&svg, "\n<title>%s</title>\n", title)
	text(left, 14, "start", grey, title)
	for power := lowest; power <= highest; power++ {
		skew := math.Pow(10, power)
		path(fmt.Sprintf("M%d %.1fH%d", left, y(skew), right), grey, 0.4)
		text(left-8, y(skew), "end", grey, time.Duration(math.Round(skew*1e3)))
	}
	second := int(time.Second / window)
	step := 5 * second * (1 + windows/(50*second))
	for i := 0; i <= windows; i += step {
		path(fmt.Sprintf("M%.1f %dv5", x(i), bottom), grey, 1)
		text(x(i), bottom+16, "middle", grey, i/second)
	}
	text((left+right)/2, bottom+38, "middle", grey, "seconds since the play command")
	for c, curve := range curves {
		var steps []byte
		pen := 'M'
		last := float64(top)
		for i, skew := range curve {
			if math.IsInf(skew, 0) {
				pen = 'M'
				continue
			}
			steps = fmt.Appendf(steps, "%c%.1f %.1f", pen, x(i), y(skew))
			pen = 'L'
			last = y(skew)
		}
		path(string(steps), colours[c%len(colours)], 1.8)
		text(right+8, last, "start", colours[c%len(colours)], names[c])
	}
	return append(svg.Bytes(), "</svg>\n"...)
}
