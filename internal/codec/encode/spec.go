// Package encode wraps an endless run of 16-bit stereo in the formats that other makers' renderers play.
package encode

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os/exec"
	"time"

	"github.com/anacrolix/dms/dlna"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Codec is a stream's format.
type Codec string

// The codecs, in order of preference: PCM starts soonest.
const (
	WAV   Codec = "wav"
	L16   Codec = "l16"
	FLAC  Codec = "flac"
	MP3   Codec = "mp3"
	TSMP2 Codec = "ts-mp2" // MPEG-TS with MPEG-1 layer II
	TS    Codec = "ts"     // MPEG-TS with SMPTE 302M, which few televisions decode
)

// Video is a transport stream with a picture. It is passed on as it is, so it has no encoder.
const Video Codec = "video"

// Codecs lists all those that carry frames.
var Codecs = []Codec{WAV, L16, FLAC, MP3, TSMP2, TS}

// Framing is how HTTP delimits a stream that has no end.
type Framing string

// The framings.
const (
	Length      Framing = "length"       // a made-up length just under 4 GiB
	ShortLength Framing = "short-length" // just under 2 GiB, for those that count in 31 bits
	Close       Framing = "close"
	Chunked     Framing = "chunked"
)

// Framings lists them all.
var Framings = []Framing{Length, ShortLength, Close, Chunked}

// FrameBytes is the size of the frames that encoders take: 16-bit little-endian stereo.
const FrameBytes = 4

const wavHeaderBytes = 44

type codec struct {
	extension string
	types     []string // the usual one first
	profile   string   // DLNA's
	// delay is the frames that a decoder puts out before our first.
	delay clock.Frame
	// lead is from a transport stream's first PCR to its first PTS.
	lead   time.Duration
	ffmpeg []string
	start  func(Spec, io.Writer) (io.WriteCloser, error)
}

var transportTypes = []string{"video/mp2t", "video/vnd.dlna.mpeg-tts", "video/mpeg"}

var codecs = map[Codec]codec{
	WAV:  {extension: "wav", types: []string{"audio/wav", "audio/x-wav", "audio/wave"}, start: startWAV},
	L16:  {extension: "l16", types: []string{"audio/L16"}, profile: "LPCM", start: startL16},
	FLAC: {extension: "flac", types: []string{"audio/flac", "audio/x-flac"}, start: startFLAC},
	TS:   {extension: "ts", types: transportTypes, lead: 40 * time.Millisecond, start: startTS},
	// To DLNA, the last type has packets of 192 bytes, though many take 188 under it.
	Video: {extension: "ts", types: []string{"video/mp2t", "video/mpeg", "video/vnd.dlna.mpeg-tts"}},
	MP3: {
		extension: "mp3", types: []string{"audio/mpeg", "audio/mp3"}, profile: "MP3", delay: 1105,
		ffmpeg: []string{"-c:a", "libmp3lame", "-b:a", "320k", "-write_xing", "0", "-id3v2_version", "0", "-f", "mp3"},
	},
	TSMP2: {
		extension: "ts", types: transportTypes, delay: 481, lead: 100 * time.Millisecond,
		ffmpeg: []string{"-c:a", "mp2", "-b:a", "384k", "-muxdelay", "0.1", "-f", "mpegts"},
	},
}

// Types lists the MIME types under which renderers know the codec.
func (c Codec) Types() []string { return codecs[c].types }

// Available reports whether the codec can be made on this host.
func (c Codec) Available() bool {
	_, err := exec.LookPath("ffmpeg")
	return codecs[c].ffmpeg == nil || err == nil
}

// Spec is one way to send a stream.
type Spec struct {
	Codec   Codec
	Framing Framing
	Rate    int
	Type    string // one of the codec's
	Profile string // DLNA's, if the codec does not settle it
}

// Format is that of the frames.
func (s Spec) Format() audio.Format { return audio.Format{Rate: s.Rate, Layout: audio.Stereo} }

// MIME is the Content-Type.
func (s Spec) MIME() string {
	if s.Codec == L16 {
		return fmt.Sprintf("%s;rate=%d;channels=2", s.Type, s.Rate)
	}
	return s.Type
}

// Extension ends the URL, as some renderers go by that alone.
func (s Spec) Extension() string { return codecs[s.Codec].extension }

// Features is the fourth field of protocolInfo: a live stream that the sender paces, with no seeking.
func (s Spec) Features() string {
	return dlna.ContentFeatures{ProfileName: cmp.Or(s.Profile, codecs[s.Codec].profile), Flags: "0D500000000000000000000000000000"}.String()
}

// Delay is how many frames a decoder puts out before our first.
func (s Spec) Delay() clock.Frame { return codecs[s.Codec].delay }

// Origin is a renderer's position at our first frame. GStreamer counts a transport stream from its first PCR.
func (s Spec) Origin() clock.Frame {
	return s.Delay() + clock.Frame(s.Format().Frames(codecs[s.Codec].lead))
}

// ContentLength is the made-up length in bytes, or zero for a framing without one.
func (s Spec) ContentLength() int64 {
	whole := func(limit int64) int64 { return limit - limit%FrameBytes }
	switch s.Framing {
	case Length:
		return whole(math.MaxUint32)
	case ShortLength:
		return whole(math.MaxInt32)
	}
	return 0
}

// Capacity is how many bytes a renderer can be expected to take before it thinks the stream over.
func (s Spec) Capacity() int64 {
	switch {
	case s.ContentLength() != 0:
		return s.ContentLength()
	case s.Codec == WAV:
		return math.MaxUint32
	}
	return math.MaxInt64
}

// Start gives a writer of frames, which writes the stream to out. The same frames always give the same
// bytes. Closing it drops what it still holds.
func (s Spec) Start(out io.Writer) (io.WriteCloser, error) {
	if c := codecs[s.Codec]; c.ffmpeg != nil {
		return startFFmpeg(s, c.ffmpeg, out)
	}
	return codecs[s.Codec].start(s, out)
}
