package decode

import (
	"errors"
	"slices"
	"sync"
	"unsafe"

	"github.com/driftless/driftless/internal/audio/dynlib"
)

// mpg123Package is Debian's name for libmpg123.
const mpg123Package = "libmpg123-0"

// Constants of mpg123.h.
const (
	mpg123OK        = 0
	mpg123NewFormat = -11

	mpg123SetFlags       = 1
	mpg123FreeFormatSize = 19

	mpg123Quiet           = 0x20
	mpg123IgnoreInfoFrame = 0x4000
	mpg123NoReadahead     = 0x400000 // decode a packet without waiting for the next header

	mpg123MonoOrStereo = 3
	mpg123Float32      = 0x200
)

// libmpg123 holds the functions of that library. None of them takes an off_t.
type libmpg123 struct {
	create func(decoder, failure uintptr) uintptr
	delete func(handle uintptr)
	// param leaves out the last argument, a double, which the parameters that are set here ignore.
	param    func(handle uintptr, name int32, value int) int32
	noFormat func(handle uintptr) int32
	format   func(handle uintptr, rate int, channels, encoding int32) int32
	openFeed func(handle uintptr) int32
	decode   uintptr // on the hot path, so it is called by address
}

var errNoMPG123 = errors.New("libmpg123 is missing, or older than version 1.26")

var loadMPG123 = sync.OnceValues(func() (*libmpg123, error) {
	lib := &libmpg123{}
	var initialise func() int32
	err := dynlib.Load("libmpg123.so.0", dynlib.Functions{
		"mpg123_init": &initialise, "mpg123_new": &lib.create, "mpg123_delete": &lib.delete, "mpg123_param": &lib.param,
		"mpg123_format_none": &lib.noFormat, "mpg123_format": &lib.format, "mpg123_open_feed": &lib.openFeed,
		"mpg123_decode": &lib.decode,
	})
	if err != nil || initialise() != mpg123OK {
		return nil, errNoMPG123
	}
	// Starting a synth decodes a packet, which fails with an older library, or with one that was built without floats.
	const layer3At44100 = 0xFFFB9000
	trial, err := lib.startSynth(mp3Packet{mp3Header: mp3Header{bits: layer3At44100}})
	if err != nil {
		return nil, errNoMPG123
	}
	trial.close()
	return lib, nil
})

// mpg123Synth feeds libmpg123 one packet at a time. The library follows changes of rate and channels by itself.
type mpg123Synth struct {
	lib      *libmpg123
	handle   uintptr
	freeSize int // what the library has been told, as it cannot measure packets that it is given singly
	block    [2 * 1152]float32
	written  uint // bytes
}

func (lib *libmpg123) startSynth(first mp3Packet) (mp3Synth, error) {
	s := &mpg123Synth{lib: lib, handle: lib.create(0, 0), freeSize: first.freeSize}
	if s.handle == 0 {
		return nil, errors.New("libmpg123 cannot make a decoder")
	}
	if s.configure(first.mp3Header) {
		if _, err := s.decode(first.primer()); err == nil {
			return s, nil
		}
	}
	s.close()
	return nil, errors.New("libmpg123 cannot decode this kind of MPEG audio")
}

// configure asks for floats at the stream's own rate, with no trimming, and opens the feed.
func (s *mpg123Synth) configure(first mp3Header) (ok bool) {
	results := []int32{
		s.lib.param(s.handle, mpg123SetFlags, mpg123Quiet|mpg123IgnoreInfoFrame|mpg123NoReadahead),
		s.lib.noFormat(s.handle),
	}
	for _, rate := range []int{8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000} {
		results = append(results, s.lib.format(s.handle, rate, mpg123MonoOrStereo, mpg123Float32))
	}
	if first.freeSize > 0 {
		results = append(results, s.lib.param(s.handle, mpg123FreeFormatSize, first.freeSize-mp3HeaderSize))
	}
	results = append(results, s.lib.openFeed(s.handle))
	return !slices.ContainsFunc(results, func(result int32) bool { return result != mpg123OK })
}

func (s *mpg123Synth) takes(p mp3Packet) bool {
	return p.freeSize == s.freeSize && (p.layer() == 3 || p.fitsRepacked())
}

func (s *mpg123Synth) decode(p mp3Packet) ([]float32, error) {
	block := s.block[:p.samples()]
	result := s.feed(p.data, block)
	if result == mpg123NewFormat {
		result = s.feed(nil, block)
	}
	if result != mpg123OK || s.written != 4*uint(len(block)) {
		return nil, errBadPacket
	}
	return block, nil
}

// feed calls mpg123_decode, which copies data and then decodes until block is full.
func (s *mpg123Synth) feed(data []byte, block []float32) int32 {
	return int32(dynlib.Call(s.lib.decode, s.handle,
		uintptr(unsafe.Pointer(unsafe.SliceData(data))), uintptr(len(data)),
		uintptr(unsafe.Pointer(&block[0])), uintptr(4*len(block)), uintptr(unsafe.Pointer(&s.written))))
}

func (s *mpg123Synth) flush() ([]float32, error) { return nil, nil }

func (s *mpg123Synth) close() { s.lib.delete(s.handle) }
