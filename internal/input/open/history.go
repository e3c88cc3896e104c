package open

import (
	"errors"
	"math"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

const (
	// historyBlock is how many frames share a checksum. Up to that many may be heard twice.
	historyBlock = 1024
	// maxChecksums covers the first 25 minutes at 44.1 kHz. What is the same for so long is not compared any further.
	maxChecksums = 1 << 16
	// maxRepeatWait is how long a repeat that comes in real time is waited out. It is longer than the advertisement
	// that a station plays to each new listener.
	maxRepeatWait = time.Minute
)

var (
	errSameToTheEnd = errors.New("the server has sent the same audio again, to the same end")
	errSameForLong  = errors.New("the server keeps sending the same audio again")
)

// history remembers the audio that a stream has given, as checksums, so that what a new connection repeats can be
// skipped. A track repeats all of itself, and so ends or is resumed at the same frame. A station repeats nothing, or
// only its opening jingle.
type history struct {
	checksums []uint64 // the running checksum at the end of each block
	position
}

// position is a number of frames from the start, and the checksum of their samples. That of silence is zero.
type position struct {
	frames   int64
	checksum uint64
}

// advance counts frames, whose samples it mixes into the checksum as FNV-1a does bytes.
func (p *position) advance(samples []float32, channels int) {
	const prime = 1099511628211
	for _, sample := range samples {
		p.checksum = (p.checksum ^ uint64(math.Float32bits(sample+0))) * prime // adding zero makes -0 positive
	}
	p.frames += int64(len(samples) / channels)
}

// leftInBlock returns the number of frames up to the end of the present block.
func (p *position) leftInBlock() int { return historyBlock - int(p.frames%historyBlock) }

// add records frames that have been given.
func (h *history) add(samples []float32, channels int) {
	for len(samples) > 0 {
		n := min(len(samples), h.leftInBlock()*channels)
		h.advance(samples[:n], channels)
		samples = samples[n:]
		if h.frames%historyBlock == 0 && len(h.checksums) < maxChecksums {
			h.checksums = append(h.checksums, h.checksum)
		}
	}
}

// contradicts reports whether a position is known not to be on the way to the history's end.
func (h *history) contradicts(at position) bool {
	if at.frames >= h.frames {
		return at != h.position
	}
	blocks := int(at.frames / historyBlock)
	hasChecksum := at.frames%historyBlock == 0 && blocks > 0 && blocks <= len(h.checksums)
	return hasChecksum && h.checksums[blocks-1] != at.checksum
}

// rewind forgets what came after a position.
func (h *history) rewind(to position) {
	h.position = to
	h.checksums = h.checksums[:min(len(h.checksums), int(to.frames/historyBlock))]
}

// skipRepeat reads a new stream for as long as it repeats the history. It returns the first samples that may be new,
// in the stream's present format, and rewinds the history to before them. Otherwise it returns the error that ended the
// stream early, errSameToTheEnd or errSameForLong.
func (h *history) skipRepeat(stream audio.Stream) ([]float32, error) {
	began := time.Now()
	var at position
	var unchecked []float32 // the samples since the position checked
	checked := at
	buffer := make([]float32, historyBlock*audio.MaxChannels)
	for {
		channels := stream.Format().Channels()
		wanted := int64(at.leftInBlock())
		if at.frames < h.frames {
			wanted = min(wanted, h.frames-at.frames)
		}
		frames, err := stream.Read(buffer[:int(wanted)*channels])
		at.advance(buffer[:frames*channels], channels)
		unchecked = append(unchecked, buffer[:frames*channels]...)
		waitedOut := time.Since(began) > maxRepeatWait
		atChecksum := at.leftInBlock() == historyBlock || at == h.position
		switch {
		case h.contradicts(at), waitedOut && at.checksum == 0: // an input that is silent may well be live
			h.rewind(checked)
			return unchecked, nil
		case waitedOut:
			return nil, errSameForLong
		case errors.Is(err, audio.ErrFormatChanged), err == nil && atChecksum:
			checked = at
			unchecked = unchecked[:0]
		case err != nil && at == h.position && at.frames > 0:
			return nil, errSameToTheEnd
		case err != nil:
			return nil, err
		}
	}
}
