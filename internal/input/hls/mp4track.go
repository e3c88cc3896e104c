package hls

import "errors"

var errNoTrack = errors.New("the MP4 segments have no audio track")

// mp4Track is what a movie box says of its first audio track (ISO/IEC 14496-12).
type mp4Track struct {
	id        uint64
	timescale uint64
	defaults  sampleDefaults
	// bare is set if the samples are packets that a decoder can read without the container.
	bare bool
	aac  *aacConfig // set if each needs an ADTS header first
}

type sampleDefaults struct{ duration, size uint64 }

func readAudioTrack(moov []byte) (mp4Track, error) {
	for b := range boxes(moov) {
		handler := findBox(b.body, "mdia", "hdlr")
		handler.bytes(8)
		if b.kind != "trak" || string(handler.bytes(4)) != "soun" {
			continue
		}
		t := mp4Track{id: afterTimes(findBox(b.body, "tkhd")), timescale: afterTimes(findBox(b.body, "mdia", "mdhd"))}
		if t.timescale == 0 {
			break
		}
		t.readDefaults(findBox(moov, "mvex"))
		descriptions := findBox(b.body, "mdia", "minf", "stbl", "stsd")
		descriptions.bytes(8)
		for entry := range boxes(descriptions) {
			err := t.readSampleEntry(entry)
			return t, err
		}
	}
	return mp4Track{}, errNoTrack
}

// afterTimes returns the field that follows the times of creation and modification: a track header's ID, or a media
// header's timescale.
func afterTimes(header fields) uint64 {
	timeSize, _ := header.fullBoxHeader()
	header.bytes(2 * timeSize)
	return header.uint(4)
}

// readDefaults reads the track's trex box (8.8.3).
func (t *mp4Track) readDefaults(mvex []byte) {
	for b := range boxes(mvex) {
		r := fields(b.body)
		r.fullBoxHeader()
		if b.kind == "trex" && r.uint(4) == t.id {
			r.bytes(4) // the sample description's index
			t.defaults.duration = r.uint(4)
			t.defaults.size = r.uint(4)
		}
	}
}

func (t *mp4Track) readSampleEntry(entry box) error {
	const audioEntrySize = 28 // 12.2.3
	switch entry.kind {
	case "enca":
		return protectedError("Common Encryption (DRM)")
	case "ac-3", "ec-3", ".mp3":
		t.bare = true
	case "mp4a":
		t.readElementaryStreamDescriptor(findBox(entry.body[min(audioEntrySize, len(entry.body)):], "esds"))
	}
	return nil
}

// readElementaryStreamDescriptor follows ISO/IEC 14496-1, 7.2.6.
func (t *mp4Track) readElementaryStreamDescriptor(esds fields) {
	const mpeg4Audio, mpeg2Audio, mpeg1Audio = 0x40, 0x69, 0x6b
	esds.fullBoxHeader()
	stream := esds.descriptor()
	stream.bytes(2) // its ID
	if hasOptionalFields := stream.uint(1)&0xe0 != 0; hasOptionalFields {
		return // they are not used in files, and ffmpeg can have the track
	}
	decoder := stream.descriptor()
	objectType := decoder.uint(1)
	decoder.bytes(12) // the stream's type, its buffer's size and its bit rates
	switch objectType {
	case mpeg4Audio:
		t.aac = parseAACConfig(decoder.descriptor())
		t.bare = t.aac != nil
	case mpeg2Audio, mpeg1Audio:
		t.bare = true
	}
}

// descriptor reads a tag and a size with seven bits in each byte, and returns the body.
func (f *fields) descriptor() fields {
	f.bytes(1)
	size := 0
	for range 4 {
		b := int(f.uint(1))
		size = size<<7 | b&0x7f
		if b < 0x80 {
			break
		}
	}
	return f.bytes(size)
}

// aacConfig holds the fields of an ADTS header that are the same for every packet.
type aacConfig struct{ objectType, rateIndex, channels byte }

// parseAACConfig reads an AudioSpecificConfig (ISO/IEC 14496-3, 1.6.2.1). It returns nil if ADTS cannot express it.
// HE-AAC becomes its core, in which a decoder finds the extensions by itself.
func parseAACConfig(config fields) *aacConfig {
	const lowComplexity, sbr, parametricStereo = 2, 5, 29
	bits := config.uint(1)<<24 | config.uint(1)<<16 | config.uint(1)<<8
	next := func(count int) byte {
		bits = bits & 0xffffffff << count
		return byte(bits >> 32)
	}
	c := aacConfig{objectType: next(5), rateIndex: next(4), channels: next(4)}
	if c.objectType == sbr || c.objectType == parametricStereo {
		next(4) // the rate with the extension
		c.objectType = next(5)
	}
	hasShortFrames := next(1) != 0
	knownLayout := c.channels >= 1 && c.channels <= 7
	if c.objectType != lowComplexity || int(c.rateIndex) >= len(aacRates) || !knownLayout || hasShortFrames {
		return nil
	}
	return &c
}

// appendADTS appends a packet with its header (ISO/IEC 13818-7, 6.2), unless it is too large to have one.
func (c *aacConfig) appendADTS(data, packet []byte) []byte {
	size := packetHeaderSize + len(packet)
	if size >= 1<<13 {
		return data
	}
	data = append(data, 0xff, 0xf1, (c.objectType-1)<<6|c.rateIndex<<2|c.channels>>2,
		c.channels<<6|byte(size>>11), byte(size>>3), byte(size<<5)|0x1f, 0xfc)
	return append(data, packet...)
}
