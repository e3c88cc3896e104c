// Package encode encodes a live stream of 16-bit stereo in the formats that third-party renderers play over
// HTTP. To add a format, add a Codec and a row of codecs.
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

// Video is a transport stream that includes video. It is passed through unchanged, so it has no encoder.
const Video Codec = "video"

// Codecs lists the codecs that have an encoder, in order of preference.
var Codecs = []Codec{WAV, L16, FLAC, MP3, TSMP2, TS}

// Framing is how HTTP delimits a stream that has no end.
type Framing string

// The framings.
const (
	Length      Framing = "length"       // a fake Content-Length just under 4 GiB
	ShortLength Framing = "short-length" // just under 2 GiB, for renderers that use a signed 32-bit length
	Close       Framing = "close"        // no length; the stream ends when the connection closes
	Chunked     Framing = "chunked"      // chunked transfer coding
)

// Framings lists every Framing.
var Framings = []Framing{Length, ShortLength, Close, Chunked}

// FrameBytes is the size of the frames that encoders take: 16-bit little-endian stereo.
const FrameBytes = 4

const wavHeaderBytes = 44

// codec describes a format. One that can be encoded has either ffmpeg's output options or a start function.
type codec struct {
	extension string
	types     []string // MIME types, the usual one first
	profile   string   // the DLNA profile name, if there is one
	// delay is the codec delay: the number of frames that a decoder outputs before the first input frame.
	delay clock.Frame
	// firstPTS is the time from a transport stream's first PCR to its first PTS.
	firstPTS time.Duration
	ffmpeg   []string
	start    func(Spec, io.Writer) (io.WriteCloser, error)
}

var transportTypes = []string{"video/mp2t", "video/vnd.dlna.mpeg-tts", "video/mpeg"}

var codecs = map[Codec]codec{
	WAV:  {extension: "wav", types: []string{"audio/wav", "audio/x-wav", "audio/wave"}, start: startWAV},
	L16:  {extension: "l16", types: []string{"audio/L16"}, profile: "LPCM", start: startL16},
	FLAC: {extension: "flac", types: []string{"audio/flac", "audio/x-flac"}, start: startFLAC},
	TS:   {extension: "ts", types: transportTypes, firstPTS: 40 * time.Millisecond, start: startTS},
	// In DLNA the last of these types means 192-byte packets, though many renderers accept 188 under it.
	Video: {extension: "ts", types: []string{"video/mp2t", "video/mpeg", "video/vnd.dlna.mpeg-tts"}},
	MP3: {
		extension: "mp3", types: []string{"audio/mpeg", "audio/mp3"}, profile: "MP3", delay: 1105,
		ffmpeg: []string{"-c:a", "libmp3lame", "-b:a", "320k", "-write_xing", "0", "-id3v2_version", "0", "-f", "mp3"},
	},
	TSMP2: {
		extension: "ts", types: transportTypes, delay: 481, firstPTS: 100 * time.Millisecond,
		ffmpeg: []string{"-c:a", "mp2", "-b:a", "384k", "-muxdelay", "0.1", "-f", "mpegts"},
	},
}

// Types lists the MIME types under which renderers know the codec.
func (c Codec) Types() []string { return codecs[c].types }

// Available reports whether this host can encode the codec. Some codecs need ffmpeg.
func (c Codec) Available() bool {
	_, err := exec.LookPath("ffmpeg")
	return codecs[c].ffmpeg == nil || err == nil
}

// Spec describes how a stream is encoded and sent to one renderer.
type Spec struct {
	Codec   Codec
	Framing Framing
	Rate    int
	Type    string // one of Codec.Types
	Profile string // the DLNA profile name; empty for the codec's default
}

// Format returns the format of the encoder's input.
func (s Spec) Format() audio.Format { return audio.Format{Rate: s.Rate, Layout: audio.Stereo} }

// MIME returns the stream's Content-Type.
func (s Spec) MIME() string {
	if s.Codec == L16 {
		return fmt.Sprintf("%s;rate=%d;channels=2", s.Type, s.Rate)
	}
	return s.Type
}

// Extension returns the file extension for the stream's URL. Some renderers choose their decoder by that
// alone.
func (s Spec) Extension() string { return codecs[s.Codec].extension }

// Features is the fourth field of protocolInfo: a live stream that the sender paces, with no seeking.
func (s Spec) Features() string {
	features := dlna.ContentFeatures{
		ProfileName: cmp.Or(s.Profile, codecs[s.Codec].profile),
		Flags:       "0D500000000000000000000000000000",
	}
	return features.String()
}

// Delay returns the number of frames that a decoder outputs before the first input frame.
func (s Spec) Delay() clock.Frame { return codecs[s.Codec].delay }

// Origin returns the position that a renderer reports when it plays the first input frame. It is more than
// Delay for a transport stream, which GStreamer counts from its first PCR.
func (s Spec) Origin() clock.Frame {
	return s.Delay() + clock.Frame(s.Format().Frames(codecs[s.Codec].firstPTS))
}

// ContentLength returns the fake length in bytes, or zero for a framing without one.
func (s Spec) ContentLength() int64 {
	wholeFrames := func(limit int64) int64 { return limit - limit%FrameBytes }
	switch s.Framing {
	case Length:
		return wholeFrames(math.MaxUint32)
	case ShortLength:
		return wholeFrames(math.MaxInt32)
	}
	return 0
}

// Capacity returns how many bytes a renderer can be expected to read before it takes the stream to have ended.
func (s Spec) Capacity() int64 {
	switch {
	case s.ContentLength() != 0:
		return s.ContentLength()
	case s.Codec == WAV:
		return math.MaxUint32
	}
	return math.MaxInt64
}

// Start starts an encoder that writes to out. Write whole frames to it (see FrameBytes). The same frames
// always give the same bytes. Closing the encoder discards any audio that it has buffered.
func (s Spec) Start(out io.Writer) (io.WriteCloser, error) {
	if c := codecs[s.Codec]; c.ffmpeg != nil {
		return startFFmpeg(s, c.ffmpeg, out)
	}
	return codecs[s.Codec].start(s, out)
}
