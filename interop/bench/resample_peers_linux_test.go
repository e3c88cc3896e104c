//go:build bench

package bench

import (
	"structs"
	"testing"

	"github.com/driftless/driftless/internal/audio/dynlib"
)

// loadFunctions binds Go function variables to a C library's, by name.
func loadFunctions(b *testing.B, library string, functions map[string]any) {
	if err := dynlib.Load(library, functions); err != nil {
		b.Fatalf("this benchmark needs %s: %v", library, err)
	}
}

// From soxr.h.
const (
	soxrFloatInterleaved = 0
	soxrFloatSplit       = 4
	soxrVariableRate     = 32
)

type soxrIO struct {
	_       structs.HostLayout
	in, out int32
	scale   float64
	_       uintptr
	_       uint
}

type soxrQuality struct {
	_                                   structs.HostLayout
	bits, phase, passbandEnd, stopBegin float64
	_                                   uintptr
	flags                               uint
}

func variableRateSoxr(b *testing.B) func(conversion, stereoTone) func([]float32) {
	var (
		create func(inRate, outRate float64, channels uint32, failure *uintptr, io *soxrIO, quality *soxrQuality,
			runtime uintptr) uintptr
		setRatio func(soxr uintptr, ratio float64, slew uint) string
		process  func(soxr uintptr, in *[2]*float32, inFrames int, used *int, out *float32, outFrames int,
			made *int) string
		remove func(soxr uintptr)
	)
	loadFunctions(b, "libsoxr.so.0", map[string]any{
		"soxr_create": &create, "soxr_set_io_ratio": &setRatio, "soxr_process": &process, "soxr_delete": &remove,
	})
	return func(c conversion, tone stereoTone) func([]float32) {
		highQuality := soxrQuality{bits: 20, phase: 50, passbandEnd: 0.913, stopBegin: 1, flags: soxrVariableRate}
		layout := soxrIO{in: soxrFloatSplit, out: soxrFloatInterleaved, scale: 1}
		soxr := create(c.step(), 1, 2, nil, &layout, &highQuality, 0)
		if soxr == 0 {
			b.Fatal("libsoxr made no resampler")
		}
		b.Cleanup(func() { remove(soxr) })
		if failure := setRatio(soxr, c.step(), 0); failure != "" {
			b.Fatal(failure)
		}
		var in [2]*float32
		var at, used, made int
		return func(block []float32) {
			for len(block) > 0 {
				in = [2]*float32{&tone.planes[0][at], &tone.planes[1][at]}
				failure := process(soxr, &in, len(tone.planes[0])-at, &used, &block[0], len(block)/2, &made)
				if failure != "" {
					b.Fatal(failure)
				}
				at += used
				block = block[2*made:]
			}
		}
	}
}

// From samplerate.h.
const (
	sincBest   = 0
	sincMedium = 1
)

type samplerateData struct {
	_                               structs.HostLayout
	in, out                         *float32
	inFrames, outFrames, used, made int
	_                               int32
	ratio                           float64
}

func libsamplerate(b *testing.B, converter int32) func(conversion, stereoTone) func([]float32) {
	var (
		create  func(converter, channels int32, failure *int32) uintptr
		process func(state uintptr, data *samplerateData) int32
		explain func(failure int32) string
		remove  func(state uintptr) uintptr
	)
	loadFunctions(b, "libsamplerate.so.0", map[string]any{
		"src_new": &create, "src_process": &process, "src_strerror": &explain, "src_delete": &remove,
	})
	return func(c conversion, tone stereoTone) func([]float32) {
		var failure int32
		state := create(converter, 2, &failure)
		if state == 0 {
			b.Fatal(explain(failure))
		}
		b.Cleanup(func() { remove(state) })
		in := tone.interleaved
		data := samplerateData{ratio: 1 / c.step()}
		return func(block []float32) {
			for len(block) > 0 {
				// Given more than a block's worth of input, the library would do work for later blocks too.
				data.in = &in[0]
				data.inFrames = min(len(in)/2, int(float64(len(block)/2)*c.step())+1)
				data.out = &block[0]
				data.outFrames = len(block) / 2
				if failure := process(state, &data); failure != 0 {
					b.Fatal(explain(failure))
				}
				in = in[2*data.used:]
				block = block[2*data.made:]
			}
		}
	}
}
