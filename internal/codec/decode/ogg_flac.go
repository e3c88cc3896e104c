package decode

import "io"

// oggFLACCodec decodes FLAC in Ogg, which has one block in each packet (RFC 9639, 10.1). It is not left to
// ffmpeg, which loses its position when it seeks in such files.
type oggFLACCodec struct{ flac flacDecoder }

func newOggFLACLink(head []byte) (*oggLink, error) {
	const infoOffset = 17
	if len(head) < infoOffset+streamInfoSize {
		return nil, errFLACInfo
	}
	info := parseStreamInfo(head[infoOffset:])
	return &oggLink{codec: &oggFLACCodec{flacDecoder{info: info}}, format: info.format}, nil
}

func (c *oggFLACCodec) reset() {}

func (c *oggFLACCodec) decode(block []float32, packet []byte) ([]float32, error) {
	if isMetadata := packet[0] != 0xFF; isMetadata {
		return block, nil
	}
	c.flac.src = &inputBuffer{unread: packet, err: io.EOF, size: -1}
	header, ok := c.flac.peekHeader()
	// In Ogg, a new format must start a new link.
	if !ok || header.format != c.flac.info.format || c.flac.decodeBlock(header) != nil {
		return nil, errOggDamaged
	}
	return append(block, c.flac.block...), nil
}
