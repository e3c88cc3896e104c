package decode

import (
	"bytes"
	"errors"
	"slices"

	"github.com/jfreymuth/vorbis"

	"github.com/driftless/driftless/internal/audio"
)

const vorbisSetupStart = "\x05vorbis"

var errVorbisHeader = errors.New("the Vorbis header is damaged")

type vorbisCodec struct{ library vorbis.Decoder }

func newVorbisLink(identification []byte) (*oggLink, error) {
	c := &vorbisCodec{}
	if c.library.ReadHeader(identification) != nil {
		return nil, errVorbisHeader
	}
	if c.library.Channels() > 2 {
		return nil, oggForFFmpeg("surround Vorbis") // the library cannot read 5.1
	}
	format := audio.Format{Rate: c.library.SampleRate(), Layout: audio.DefaultLayout(c.library.Channels())}
	return &oggLink{codec: c, format: format}, nil
}

func (c *vorbisCodec) reset() { c.library.Clear() }

// decode does not pass the comment header to the library, which would allocate whatever size it claims.
func (c *vorbisCodec) decode(block []float32, packet []byte) ([]float32, error) {
	if isHeader := packet[0]&1 == 1; isHeader {
		setup, found := bytes.CutPrefix(packet, []byte(vorbisSetupStart))
		if found && !c.library.HeadersRead() && !c.readSetup(setup) {
			return nil, errVorbisHeader
		}
		return block, nil
	}
	block = slices.Grow(block, c.library.BufferSize())
	var samples []float32
	decoded := succeeds(func() (err error) {
		samples, err = c.library.DecodeInto(packet, block[len(block):cap(block)])
		return err
	})
	if !decoded {
		return nil, errVorbisHeader // any audio decodes, unless the headers are missing or contradict themselves
	}
	return block[:len(block)+len(samples)], nil
}

func (c *vorbisCodec) readSetup(setup []byte) bool {
	setup, ok := safeSetup(setup)
	return ok && succeeds(func() error { return c.library.ReadHeader(append([]byte(vorbisSetupStart), setup...)) })
}
