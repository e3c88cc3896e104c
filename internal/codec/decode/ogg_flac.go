package decode

import "io"

// oggFLACCodec has a block in each packet (RFC 9639, 10.1). ffmpeg loses its place when it seeks in these.
type oggFLACCodec struct{ flac flacDecoder }

func newOggFLACLink(head []byte) (*oggLink, error) {
	const infoOffset = 17
	if len(head) < infoOffset+streamInfoSize {
		return nil, errFLACInfo
	}
	info := parseStreamInfo(head[infoOffset:])
	return &oggLink{codec: &oggFLACCodec{flacDecoder{flacInfo: info}}, format: info.format}, nil
}

func (c *oggFLACCodec) reset() {}

func (c *oggFLACCodec) decode(block []float32, packet []byte) ([]float32, error) {
	if isMetadata := packet[0] != 0xFF; isMetadata {
		return block, nil
	}
	c.flac.src = &source{unread: packet, err: io.EOF, size: -1}
	header, ok := c.flac.peekHeader()
	if !ok || c.flac.decodeBlock(header) != nil {
		return nil, errOggDamaged
	}
	return append(block, c.flac.block...), nil
}
