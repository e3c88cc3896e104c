package vorbis

import "slices"

const maxFloorPoints = 65

// floorGains holds the amplitude of each height of a curve, in 256 equal steps of 140 dB (10.1).
var floorGains = func() (gains [256]float32) {
	for i := range gains {
		gains[i] = fromDecibels(float64(i-255) * 140 / 256)
	}
	return gains
}()

// floor1 codes the curve as straight lines between points, in decibels (7). After the two ends, each point's height is
// coded by how far it lies from the line between its neighbours so far.
type floor1 struct {
	partitions []*floorClass // of the points after the first two
	multiplier int           // from a point's height to the curve's
	heights    int           // how many a point may have
	points     []floorPoint  // in the order in which they are coded
	ascending  []int         // their numbers, in the order of x
}

// floorClass says how a run of points is coded.
type floorClass struct {
	points     int
	choiceBits int
	choiceBook *codebook   // each choiceBits of its entry's number choose one point's book
	books      []*codebook // nil stands for a difference of zero
}

type floorPoint struct {
	x           int
	left, right int // the numbers of its neighbours among the points before it
}

// readFloor1 parses a floor of the setup header (7.2.2).
func readFloor1(in *bitReader, books []*codebook) *floor1 {
	classNumbers := make([]int, in.read(5))
	classCount := 0
	for i := range classNumbers {
		classNumbers[i] = in.read(4)
		classCount = max(classCount, classNumbers[i]+1)
	}
	classes := make([]*floorClass, classCount)
	for i := range classes {
		classes[i] = readFloorClass(in, books)
	}
	f := &floor1{multiplier: in.read(2) + 1}
	f.heights = 255/f.multiplier + 1
	xBits := in.read(4)
	f.points = []floorPoint{{x: 0}, {x: 1 << xBits}}
	f.ascending = []int{0, 1}
	for _, number := range classNumbers {
		f.partitions = append(f.partitions, classes[number])
		for range classes[number].points {
			if !in.require(f.addPoint(in.read(xBits))) {
				return nil
			}
		}
	}
	return f
}

func readFloorClass(in *bitReader, books []*codebook) *floorClass {
	c := &floorClass{points: in.read(3) + 1, choiceBits: in.read(2)}
	if c.choiceBits > 0 {
		c.choiceBook = choose(in, books, in.read(8))
	}
	c.books = make([]*codebook, 1<<c.choiceBits)
	for i := range c.books {
		if number := in.read(8) - 1; number >= 0 {
			c.books[i] = choose(in, books, number)
		}
	}
	return c
}

// addPoint adds a point between the two ends. It returns false if there is one at x already, or there are too many.
func (f *floor1) addPoint(x int) bool {
	place, taken := slices.BinarySearchFunc(f.ascending, x, func(number, x int) int { return f.points[number].x - x })
	if taken || len(f.points) == maxFloorPoints {
		return false
	}
	f.points = append(f.points, floorPoint{x, f.ascending[place-1], f.ascending[place]})
	f.ascending = slices.Insert(f.ascending, place, len(f.points)-1)
	return true
}

// read follows 7.2.3.
func (f *floor1) read(in *bitReader, values *floorValues) bool {
	if !in.flag() {
		return false
	}
	for end := range 2 {
		values.heights[end] = min(in.upTo(f.heights-1), f.heights-1)
		values.used[end] = true
	}
	number := 2
	for _, class := range f.partitions {
		choices := 0
		if class.choiceBook != nil {
			choices = class.choiceBook.read(in)
		}
		for range class.points {
			difference := 0
			if book := class.books[choices&(len(class.books)-1)]; book != nil {
				difference = book.read(in)
			}
			f.setHeight(values, number, difference)
			choices >>= class.choiceBits
			number++
		}
	}
	return !in.overrun()
}

// setHeight works out a point's height from its coded difference (7.2.4, step 1). The differences count down and up in
// turn while there is room on both sides, and then go on where there still is.
func (f *floor1) setHeight(values *floorValues, number, difference int) {
	p := f.points[number]
	left, right := f.points[p.left].x, f.points[p.right].x
	height := values.heights[p.left]
	height += (values.heights[p.right] - height) * (p.x - left) / (right - left)
	above, below := f.heights-height, height
	switch {
	case difference == 0:
	case difference < 2*min(above, below):
		height += difference>>1 ^ -(difference & 1)
	case above > below:
		height = difference
	default:
		height = f.heights - 1 - difference
	}
	values.heights[number] = min(max(height, 0), f.heights-1)
	values.used[number] = difference != 0
	if difference != 0 {
		values.used[p.left], values.used[p.right] = true, true
	}
}

// apply follows 7.2.4, step 2.
func (f *floor1) apply(spectrum []float32, values *floorValues) {
	x, y := 0, values.heights[0]*f.multiplier
	for _, number := range f.ascending[1:] {
		if !values.used[number] {
			continue
		}
		nextX, nextY := f.points[number].x, values.heights[number]*f.multiplier
		applyLine(spectrum[x:min(nextX, len(spectrum))], y, nextY-y, nextX-x)
		if nextX >= len(spectrum) {
			return
		}
		x, y = nextX, nextY
	}
	applyLine(spectrum[x:], y, 0, 1)
}

// applyLine multiplies part of a spectrum by a line that starts at the height y, with each height rounded towards y
// (9.2.7). Fixed point gives exactly those heights for any run that a floor can have, and needs no branch.
func applyLine(spectrum []float32, y, rise, run int) {
	const one = 1 << 32
	height := int64(y) * one
	step := (int64(max(rise, -rise))*one + int64(run) - 1) / int64(run)
	if rise < 0 {
		height += one - 1
		step = -step
	}
	for i := range spectrum {
		spectrum[i] *= floorGains[uint8(height>>32)]
		height += step
	}
}
