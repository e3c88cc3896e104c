package hls

import (
	"errors"
	"time"
)

var errBadFragment = errors.New("an MP4 segment is damaged: its index does not match its audio")

// mp4Segment collects the audio of one segment of fragmented MP4 (ISO/IEC 14496-12, 8.8).
type mp4Segment struct {
	track mp4Track
	data  []byte

	packets  []byte
	read     uint64 // bytes of samples; they cannot add up to more than the segment
	duration uint64 // in the track's timescale
	start    uint64 // the time of the first sample
	timed    bool   // start is known
}

// demuxMP4 returns a segment's packets as the data of a chunk that has no encoding yet. For a codec that cannot do
// without its container, it returns the whole segment.
func demuxMP4(init, data []byte) (chunk, error) {
	moov := findBox(data, "moov")
	if moov == nil {
		moov = findBox(init, "moov")
	}
	track, err := readAudioTrack(moov)
	if err != nil {
		return chunk{}, err
	}
	s := mp4Segment{track: track, data: data}
	for b := range boxes(data) {
		if b.kind != "moof" {
			continue
		}
		if err := s.readFragment(b); err != nil {
			return chunk{}, err
		}
	}
	if track.bare {
		return chunk{data: s.packets, titles: s.titles()}, nil
	}
	duration := inSeconds(min(float64(s.duration)/float64(track.timescale), maxSegmentDuration.Seconds()))
	// A segment that needs no initialization section is a whole file, and cannot be joined to another.
	return chunk{
		encoding: wholeMP4, header: init, data: data, duration: duration, titles: s.titles(), discontinuity: init == nil,
	}, nil
}

// readFragment reads the audio track's part of a moof box. Its offsets count from that box, as RFC 8216, 3.3 requires.
func (s *mp4Segment) readFragment(moof box) error {
	const hasBaseOffset, hasDescription, hasDuration, hasSize = 0x01, 0x02, 0x08, 0x10 // 8.8.7
	for traf := range boxes(moof.body) {
		header := findBox(traf.body, "tfhd")
		_, flags := header.fullBoxHeader()
		if traf.kind != "traf" || header.uint(4) != s.track.id {
			continue
		}
		if flags&hasBaseOffset != 0 {
			header.bytes(8) // the moof's place in a file that has since been cut up
		}
		header.optional(flags&hasDescription != 0, 0)
		defaults := s.track.defaults
		defaults.duration = header.optional(flags&hasDuration != 0, defaults.duration)
		defaults.size = header.optional(flags&hasSize != 0, defaults.size)
		if decodeTime := findBox(traf.body, "tfdt"); decodeTime != nil && !s.timed {
			timeSize, _ := decodeTime.fullBoxHeader()
			s.start = decodeTime.uint(timeSize)
			s.timed = true
		}
		if err := s.readRuns(traf.body, int64(moof.offset), defaults); err != nil {
			return err
		}
	}
	return nil
}

// readRuns reads the samples of a track fragment's trun boxes (8.8.8).
func (s *mp4Segment) readRuns(traf []byte, base int64, defaults sampleDefaults) error {
	const hasOffset, hasFirstFlags = 0x001, 0x004
	const hasDuration, hasSize, hasFlags, hasTimeOffset = 0x100, 0x200, 0x400, 0x800
	offset := base
	for b := range boxes(traf) {
		if b.kind != "trun" {
			continue
		}
		r := fields(b.body)
		_, flags := r.fullBoxHeader()
		count := r.uint(4)
		if flags&hasOffset != 0 {
			offset = base + int64(int32(r.uint(4)))
		}
		r.optional(flags&hasFirstFlags != 0, 0)
		for range count {
			s.duration += r.optional(flags&hasDuration != 0, defaults.duration)
			size := r.optional(flags&hasSize != 0, defaults.size)
			r.optional(flags&hasFlags != 0, 0)
			r.optional(flags&hasTimeOffset != 0, 0)
			if err := s.addSample(offset, size); err != nil {
				return err
			}
			offset += int64(size)
		}
	}
	return nil
}

func (s *mp4Segment) addSample(offset int64, size uint64) error {
	s.read += max(size, packetHeaderSize) // so that tiny samples cannot multiply the segment's size
	if offset < 0 || offset+int64(size) > int64(len(s.data)) || s.read > 2*uint64(len(s.data)) {
		return errBadFragment
	}
	sample := s.data[offset:][:size]
	switch {
	case s.track.aac != nil:
		s.packets = s.track.aac.appendADTS(s.packets, sample)
	case s.track.bare:
		s.packets = append(s.packets, sample...)
	}
	return nil
}

// titles returns those of the ID3 tags in the segment's event messages (ISO/IEC 23009-1, 5.10.3.3).
func (s *mp4Segment) titles() (titles []title) {
	for b := range boxes(s.data) {
		if b.kind == "emsg" {
			at, message := s.readEvent(b.body)
			titles = appendID3Title(titles, at, message)
		}
	}
	return titles
}

// readEvent returns an event's time from the start of the segment, and its message.
func (s *mp4Segment) readEvent(r fields) (at time.Duration, message []byte) {
	skipNames := func() {
		r.skipText() // the scheme, of which ID3 has several
		r.skipText() // its value
	}
	timeSize, _ := r.fullBoxHeader()
	isRelative := timeSize == 4
	if isRelative {
		skipNames()
	}
	timescale := max(r.uint(4), 1)
	seconds := float64(r.uint(timeSize)) / float64(timescale)
	r.bytes(8) // its duration and ID
	if !isRelative {
		skipNames()
		seconds -= float64(s.start) / float64(s.track.timescale)
	}
	return inSeconds(min(max(seconds, 0), maxSegmentDuration.Seconds())), r
}
