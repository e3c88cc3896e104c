package capture

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/audio"
)

// DefaultRaw is what librespot, shairport-sync and MPD write.
const DefaultRaw = "44100:16:2"

// Raw is the format of little-endian PCM with no header. The zero value means DefaultRaw.
type Raw struct {
	format     audio.Format
	encoding   audio.Encoding
	lowAligned bool // 24 bits at the low end of 32
}

var rawSamples = map[string]Raw{
	"16":    {encoding: audio.S16LE},
	"24":    {encoding: audio.S24LE},
	"24_3":  {encoding: audio.S24LE},
	"24_32": {encoding: audio.S32LE, lowAligned: true},
	"32":    {encoding: audio.S32LE},
	"f":     {encoding: audio.F32LE},
}

// ParseRaw reads the value of --raw, which is RATE:BITS:CHANNELS, or empty for the default.
func ParseRaw(text string) (Raw, error) {
	fields := strings.Split(cmp.Or(text, DefaultRaw), ":")
	if len(fields) != 3 {
		return Raw{}, fmt.Errorf("--raw %q is not RATE:BITS:CHANNELS: write it like %s", text, DefaultRaw)
	}
	raw, known := rawSamples[strings.ToLower(fields[1])]
	if !known {
		return Raw{}, fmt.Errorf("--raw %q: the bits must be 16, 24 (in 3 bytes), 24_32 (24 in 4 bytes), 32, or f for floats", text)
	}
	rate, rateErr := strconv.Atoi(fields[0])
	channels, channelsErr := strconv.Atoi(fields[2])
	if rateErr != nil || channelsErr != nil {
		return Raw{}, fmt.Errorf("--raw %q: the rate and the channels must be whole numbers, as in %s", text,
			DefaultRaw)
	}
	raw.format = audio.Format{Rate: rate, Layout: audio.DefaultLayout(channels)}
	if err := raw.format.Check(); err != nil {
		return Raw{}, fmt.Errorf("--raw %q: %w", text, err)
	}
	return raw, nil
}

// rawStream decodes raw PCM. Like an audio.Stream, it returns only whole frames.
type rawStream struct {
	Raw
	reader io.Reader
	data   []byte
	held   int // bytes of a split frame, at the start of data
}

func (r Raw) open(reader io.Reader) *rawStream {
	if r == (Raw{}) {
		r, _ = ParseRaw(DefaultRaw) // cannot fail: the constant is valid
	}
	return &rawStream{Raw: r, reader: reader, data: make([]byte, maxSamples*r.encoding.Bytes)}
}

func (s *rawStream) Format() audio.Format { return s.format }

func (s *rawStream) Read(samples []float32) (int, error) {
	frameSize := s.encoding.Bytes * s.format.Channels()
	n, err := io.ReadAtLeast(s.reader, s.data[s.held:len(samples)*s.encoding.Bytes], frameSize-s.held)
	if errors.Is(err, io.ErrUnexpectedEOF) { // a last frame that is not whole
		err = io.EOF
	}
	if err != nil {
		return 0, err
	}
	frames := (s.held + n) / frameSize
	whole := s.data[:frames*frameSize]
	if s.lowAligned {
		audio.RaiseLowAligned(whole)
	}
	s.encoding.Decode(samples[:frames*s.format.Channels()], whole)
	s.held = copy(s.data, s.data[len(whole):s.held+n])
	return frames, nil
}
