package decode

import (
	"errors"
	"io"
)

// mp3Reader cuts a file into packets, and keeps count of where they are. It decodes nothing.
type mp3Reader struct {
	src      *inputBuffer
	info     mp3Info
	start    mp3Position // of the first packet of audio
	constant bool        // neither the bit rate nor the kind of stream has been seen to vary
	length   int64       // without the encoder's padding; negative if it is not known

	next      mp3Position
	index     mp3Index
	reservoir []byte // for the next packet
	spare     []byte // the reservoir before that, which the latest packet still refers to
}

// newMP3Reader reads the info header, if there is one. findPackets must have found a packet at the start of src.
func newMP3Reader(src *inputBuffer) (*mp3Reader, error) {
	h, _, _ := headerRun(src, 0)
	if len(src.peek(h.size())) < h.size() {
		return nil, src.readErrorOr(errTruncated)
	}
	r := &mp3Reader{src: src, length: -1}
	if info, found := parseMP3Info(h, src.peek(h.size())); found {
		r.info = info
		src.advance(h.size())
		if audible, ok := h.following(src.peek(mp3HeaderSize)); ok {
			h = audible
		}
	}
	r.start = mp3Position{offset: src.offset, header: h}
	r.next = r.start
	r.index.add(r.start)
	r.constant = src.seekable() && !h.freeFormat() && r.looksConstant(0)

	if size := src.size - r.start.offset; r.info.packets > 0 && !r.info.tooSmallFor(size) {
		r.length = r.info.audibleBefore(r.info.frames)
	} else if r.constant {
		r.length = r.info.audibleBefore(r.packetsIn(size) * int64(h.frames()))
	}
	return r, nil
}

// peek returns the next packet, and stays at it. The packet is valid until peek is called again.
func (r *mp3Reader) peek() (mp3Packet, error) {
	h, lostSync, err := syncMP3(r.src, r.next.header)
	if errors.Is(err, io.EOF) && r.next.packet < r.info.packets {
		err = errTruncated
	}
	if err != nil {
		return mp3Packet{}, err
	}
	if lostSync || !h.sameStream(r.next.header) {
		r.reservoir = r.reservoir[:0]
	}
	r.next.header = h
	r.next.offset = r.src.offset
	data := r.src.peek(h.size())
	if len(data) < h.size() {
		return mp3Packet{}, r.src.readErrorOr(errTruncated)
	}
	return mp3Packet{h, data, r.reservoir}, nil
}

// advance moves past the packet that peek has returned.
func (r *mp3Reader) advance(p mp3Packet) {
	r.index.add(r.next)
	r.src.advance(len(p.data))
	r.reservoir, r.spare = p.appendReservoir(r.spare[:0]), r.reservoir
	r.next.packet++
	r.next.frame += int64(p.frames())

	if r.constant && !r.keepsBitRate(p.mp3Header) {
		r.constant = false
		if r.info.packets == 0 || r.info.tooSmallFor(r.src.size-r.start.offset) {
			r.length = -1
		}
	}
	if r.info.audibleBefore(r.next.frame) > r.length+int64(p.frames()) {
		r.length = -1 // more has been appended than the info header knows of
	}
}

// keepsBitRate reports whether a packet is of the first one's stream and bit rate.
func (r *mp3Reader) keepsBitRate(h mp3Header) bool {
	return h.sameStream(r.start.header) && h.bitRate() == r.start.header.bitRate()
}
