package decode

import "github.com/driftless/driftless/internal/codec/vorbis"

type vorbisCodec struct{ decoder *vorbis.Decoder }

func newVorbisLink(identification []byte) (*oggLink, error) {
	decoder, err := vorbis.NewDecoder(identification)
	if err != nil {
		return nil, err
	}
	return &oggLink{codec: vorbisCodec{decoder}, format: decoder.Format()}, nil
}

func (c vorbisCodec) reset() { c.decoder.Reset() }

func (c vorbisCodec) decode(block []float32, packet []byte) ([]float32, error) {
	return c.decoder.Decode(block, packet)
}
