package decode

import (
	"errors"
	"io"

	"github.com/driftless/driftless/internal/audio"
)

// maxBadPackets is how many packets in a row may fail to decode, and play as silence, before the stream fails.
const maxBadPackets = 100

// mp3Decoder decodes MPEG audio of any layer. The framing, seeking and gapless trimming are its own, and so are the
// same whichever mp3Synth turns the packets into samples.
type mp3Decoder struct {
	packets    *mp3Reader
	synth      mp3Synth // nil until a packet needs it
	format     audio.Format
	decoded    int64 // the number of the frame that the synth returns next, counting the encoder's padding
	badPackets int
	released   bool
}

func openMP3(src *inputBuffer) (decoder, error) {
	packets, err := newMP3Reader(src)
	if err != nil {
		return nil, err
	}
	if first, err := packets.peek(); err == nil { // otherwise the error recurs in nextBlock
		if _, err := chooseMP3Synth(first); err != nil {
			return nil, err
		}
	}
	return &mp3Decoder{packets: packets, format: packets.next.header.format()}, nil
}

func (d *mp3Decoder) Format() audio.Format { return d.format }

func (d *mp3Decoder) Length() int64 { return d.packets.length }

func (d *mp3Decoder) nextBlock() ([]float32, error) {
	block, err := d.synthesise()
	if err != nil {
		return nil, err
	}
	from := d.decoded
	d.decoded += int64(len(block) / d.format.Channels())
	return d.packets.info.trim(block, from, d.format.Channels()), nil
}

// synthesise gives the synth the next packet. If it has to be replaced first, or if there is no packet, it returns the
// last of the old synth's samples instead.
func (d *mp3Decoder) synthesise() ([]float32, error) {
	if d.released {
		return nil, io.ErrClosedPipe
	}
	p, err := d.packets.peek()
	if d.synth != nil && (err != nil || !d.synth.takes(p)) {
		defer d.dropSynth()
		return d.synth.flush()
	} else if err != nil {
		return nil, err
	}
	if d.synth == nil {
		if err := d.startSynth(p); err != nil {
			return nil, err
		}
	}
	d.packets.advance(p)
	d.format = p.format()
	return d.decode(p)
}

func (d *mp3Decoder) startSynth(first mp3Packet) error {
	start, err := chooseMP3Synth(first)
	if err != nil {
		return err
	}
	d.decoded = d.packets.next.frame
	d.synth, err = start(first)
	return err
}

// decode returns silence for a packet that cannot be decoded, unless there are too many in a row.
func (d *mp3Decoder) decode(p mp3Packet) ([]float32, error) {
	incomplete := p.lacksReservoir()
	if incomplete {
		p = p.silenced()
	} else if p.freeFormat() && p.layer() != 3 {
		p = p.widened()
	}
	block, err := d.synth.decode(p)
	if errors.Is(err, errBadPacket) {
		d.dropSynth()
		block = make([]float32, p.samples())
	} else if err != nil {
		return nil, err
	}
	if err == nil && !incomplete {
		d.badPackets = 0
	} else {
		d.badPackets++
	}
	if d.badPackets > maxBadPackets {
		return nil, errors.New("the MP3 file is damaged: its audio does not decode")
	}
	return block, nil
}

func (d *mp3Decoder) seekNear(frame int64) (int64, error) {
	d.dropSynth()
	d.badPackets = 0
	err := d.packets.seekBefore(frame)
	return d.packets.info.audibleBefore(d.packets.next.frame), err
}

func (d *mp3Decoder) dropSynth() {
	if d.synth != nil {
		d.synth.close()
		d.synth = nil
	}
}

func (d *mp3Decoder) release() {
	d.dropSynth()
	d.released = true
}
