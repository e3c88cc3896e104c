package decode

import (
	"sync"
	"unsafe"

	"github.com/pion/opus"

	"github.com/driftless/driftless/internal/audio/dynlib"
)

// opusLibrary decodes the packets of one Opus stream, at opusRate.
type opusLibrary interface {
	// decode fills samples, which is as long as the packet says. It returns false for a damaged packet.
	decode(samples []float32, packet []byte) bool
	// reset returns to the state before the first packet.
	reset()
}

// newOpusLibrary uses libopus if it is installed, as it takes half the processor time of the decoder in Go. There must
// be one or two channels.
func newOpusLibrary(channels int) (opusLibrary, error) {
	lib, err := loadLibopus()
	if err != nil {
		library, err := opus.NewDecoderWithOutput(opusRate, channels)
		return &pionDecoder{library, channels}, err
	}
	words := lib.size(int32(channels))/8 + 1
	d := &libopusDecoder{lib: lib, channels: channels, state: make([]uint64, words)}
	d.reset()
	return d, nil
}

// libopus holds the functions of that library.
type libopus struct {
	size       func(channels int32) int32
	initialise func(state *uint64, rate, channels int32) int32
	decode     uintptr // on the hot path, so it is called by address
}

var loadLibopus = sync.OnceValues(func() (*libopus, error) {
	lib := &libopus{}
	return lib, dynlib.Load("libopus.so.0", dynlib.Functions{
		"opus_decoder_get_size": &lib.size, "opus_decoder_init": &lib.initialise, "opus_decode_float": &lib.decode,
	})
})

type libopusDecoder struct {
	lib      *libopus
	channels int
	// state is Go's memory, so nothing has to be freed. libopus allows that: it keeps no pointer to the state.
	state []uint64
}

func (d *libopusDecoder) reset() {
	d.lib.initialise(&d.state[0], opusRate, int32(d.channels)) // it fails only for another rate or channel count
}

func (d *libopusDecoder) decode(samples []float32, packet []byte) bool {
	const noErrorCorrection = 0
	frames := len(samples) / d.channels
	if frames == 0 {
		return false
	}
	decoded := dynlib.Call(d.lib.decode, uintptr(unsafe.Pointer(&d.state[0])),
		uintptr(unsafe.Pointer(&packet[0])), uintptr(len(packet)),
		uintptr(unsafe.Pointer(&samples[0])), uintptr(frames), noErrorCorrection)
	return int(int32(decoded)) == frames
}

type pionDecoder struct {
	library  opus.Decoder
	channels int
}

func (d *pionDecoder) reset() {
	_ = d.library.Init(opusRate, d.channels) // it fails only for another rate or channel count
}

func (d *pionDecoder) decode(samples []float32, packet []byte) bool {
	return succeeds(func() error {
		_, err := d.library.DecodeToFloat32(packet, samples)
		return err
	})
}
