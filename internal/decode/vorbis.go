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
		return nil, foreignOgg("surround Vorbis") // the library cannot read 5.1
	}
	return &oggLink{codec: c, format: audio.Format{Rate: c.library.SampleRate(), Layout: audio.DefaultLayout(c.library.Channels())}}, nil
}

func (c *vorbisCodec) reset() { c.library.Clear() }

// decode keeps the comments from the library, which allocates whatever they claim.
func (c *vorbisCodec) decode(block []float32, packet []byte) ([]float32, error) {
	if isHeader := packet[0]&1 == 1; isHeader {
		setup, found := bytes.CutPrefix(packet, []byte(vorbisSetupStart))
		if found && !c.library.HeadersRead() && (!codebooksAreSane(setup) || c.library.ReadHeader(packet) != nil) {
			return nil, errVorbisHeader
		}
		return block, nil
	}
	block = slices.Grow(block, c.library.BufferSize())
	samples, err := c.library.DecodeInto(packet, block[len(block):cap(block)])
	if err != nil {
		return nil, errVorbisHeader // it refuses audio only for lack of headers
	}
	return block[:len(block)+len(samples)], nil
}
