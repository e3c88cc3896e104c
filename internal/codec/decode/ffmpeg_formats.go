package decode

import (
	"slices"
	"strings"
)

// seekMethod says how ffmpeg seeks in a format.
type seekMethod int

const (
	seekByIndex    seekMethod = iota // jumps straight to the target; can also be read from a pipe
	seekByScanning                   // reads, but does not decode, everything before the target
	seekByDecoding                   // timestamps drift or jump, so frames are counted from the start
	seekRoughly                      // like seekByIndex, but not exact: see maxDecodeForSeek
	seekRequired                     // like seekByIndex, but cannot be read from a pipe
)

// ffmpegFormat is a format that only ffmpeg decodes. It is also an error: an opener returns it to hand the
// input to ffmpeg, and the user sees it if ffmpeg is not installed.
type ffmpegFormat struct {
	name       string
	demuxer    string // the only one that ffmpeg may use, or a list of them; never one that opens other files
	seekMethod seekMethod
}

func (f ffmpegFormat) Error() string { return f.name + " needs ffmpeg: install ffmpeg to play it" }

// highRateWAV is WAV whose sample rate is above audio.MaxRate.
var highRateWAV = ffmpegFormat{name: "WAV at so high a sample rate", demuxer: "wav"}

// isAboveMaxRate reports whether the format is known to need downsampling. ffmpeg decodes DSD to 352.8 kHz or more.
func (f ffmpegFormat) isAboveMaxRate() bool { return f == highRateWAV || f.name == "DSD" }

// hasIndex reports whether the end of a file can be reached without reading all of it.
func (f ffmpegFormat) hasIndex() bool {
	return f.seekMethod != seekByScanning && f.seekMethod != seekByDecoding
}

// roundsTimestamps reports whether the container stores timestamps in whole milliseconds.
func (f ffmpegFormat) roundsTimestamps() bool {
	return f.demuxer == "matroska" || f.demuxer == "asf" || f.demuxer == "flv"
}

// anyAudio is what ffmpeg is asked to recognise when no signature matches. Each of these demuxers has a probe of its
// own, and reads nothing but its input.
var anyAudio = ffmpegFormat{name: "unknown", seekMethod: seekByDecoding, demuxer: strings.Join(strings.Fields(`
	aa aac ac3 adx aiff amr ape asf ast au avi avr caf dsf dss dts dtshd dv eac3 flac flv iff ircam loas matroska mlp mmf
	mov mp3 mpc mpc8 mpeg mpegts mxf nistsphere nsv nut ogg oma qcp rm shn sox spdif tak truehd tta voc vqf w64 wav wtv
	wv xwma`), ",")}

// signature pairs a test of an input's first bytes with the format that it identifies.
type signature struct {
	matches func(*inputBuffer) bool
	format  ffmpegFormat
}

type signatures []signature

// hasAnyAt returns a test for any of texts at a byte offset.
func hasAnyAt(offset int, texts ...string) func(*inputBuffer) bool {
	return func(src *inputBuffer) bool {
		return slices.ContainsFunc(texts, func(text string) bool { return src.has(offset, text) })
	}
}

// containers have signatures that are long enough to overrule a MIME type that says raw PCM.
var containers = signatures{
	{isStreamableMP4, ffmpegFormat{"MP4 (AAC or ALAC)", "mov", seekByIndex}},
	{isMP4, ffmpegFormat{"MP4 (AAC or ALAC)", "mov", seekRequired}},
	{hasAnyAt(0, "\x1a\x45\xdf\xa3"), ffmpegFormat{"Matroska or WebM", "matroska", seekByIndex}},
	{hasAnyAt(0, "\x30\x26\xb2\x75"), ffmpegFormat{"Windows Media (WMA)", "asf", seekRoughly}},
	{hasAnyAt(0, "wvpk"), ffmpegFormat{"WavPack", "wv", seekByScanning}},
	{hasAnyAt(0, "MAC "), ffmpegFormat{"Monkey's Audio (APE)", "ape", seekRequired}},
	{hasAnyAt(0, "TTA1"), ffmpegFormat{"True Audio", "tta", seekRequired}},
	{hasAnyAt(0, "MPCK"), ffmpegFormat{"Musepack", "mpc8", seekRequired}},
	{hasAnyAt(0, "MP+\x07", "MP+\x17"), ffmpegFormat{"Musepack", "mpc", seekRequired}},
	{hasAnyAt(0, "tBaK"), ffmpegFormat{"TAK", "tak", seekByDecoding}},
	{hasAnyAt(0, "ajkg"), ffmpegFormat{"Shorten", "shn", seekByDecoding}},
	{hasAnyAt(0, "caff"), ffmpegFormat{"Core Audio (CAF)", "caf", seekRequired}},
	{hasAnyAt(0, ".snd"), ffmpegFormat{"Sun audio", "au", seekByIndex}},
	{hasAnyAt(0, "DSD "), ffmpegFormat{"DSD", "dsf", seekByIndex}},
	{hasAnyAt(0, "FRM8"), ffmpegFormat{"DSD", "iff", seekRequired}},
	{hasAnyAt(0, "RIFX"), ffmpegFormat{"big-endian WAV", "wav", seekByIndex}},
	{hasAnyAt(0, "riff\x2e\x91"), ffmpegFormat{"Wave64", "w64", seekByIndex}},
	{hasAnyAt(0, "FLV\x01"), ffmpegFormat{"Flash video", "flv", seekByScanning}},
	{hasAnyAt(0, "#!AMR"), ffmpegFormat{"AMR", "amr", seekByScanning}},
	{hasAnyAt(8, "AVI "), ffmpegFormat{"AVI", "avi", seekByIndex}},
}

// syncWordFormats start with short sync words, which raw PCM may start with by chance.
var syncWordFormats = signatures{
	{isTransportStream, ffmpegFormat{"MPEG-TS", "mpegts", seekByIndex}},
	{hasAnyAt(0, "\x00\x00\x01\xba"), ffmpegFormat{"MPEG video", "mpeg", seekByIndex}},
	{hasAnyAt(0, "\x7f\xfe\x80\x01"), ffmpegFormat{"DTS", "dts", seekByDecoding}},
	{isDolby(0, 10), ffmpegFormat{"AC-3", "ac3", seekByDecoding}},
	{isDolby(11, 16), ffmpegFormat{"E-AC-3", "eac3", seekByDecoding}},
}

// ffmpegMIMETypes are the types that MIMETypes adds when ffmpeg is installed.
var ffmpegMIMETypes = strings.Fields(`
	audio/aac audio/x-aac audio/aacp audio/vnd.dlna.adts audio/x-hx-aac-adts
	audio/mp4 audio/x-mp4 audio/m4a audio/x-m4a audio/m4b audio/x-m4b audio/3gpp audio/alac audio/x-alac
	audio/x-ms-wma audio/wma audio/x-wma audio/x-ms-asf
	audio/mp2 audio/x-mp2 audio/ac3 audio/x-ac3 audio/eac3 audio/x-eac3 audio/vnd.dolby.dd-raw audio/vnd.dts audio/x-dts
	audio/ape audio/x-ape audio/x-monkeys-audio audio/wavpack audio/x-wavpack audio/x-wv audio/x-tta
	audio/x-tak audio/x-shorten
	audio/musepack audio/x-musepack audio/x-caf audio/basic audio/x-w64 audio/amr
	audio/dsf audio/x-dsf audio/dff audio/x-dff audio/dsd audio/x-dsd
	audio/matroska audio/x-matroska audio/webm audio/x-speex
	video/mp4 video/quicktime video/webm video/x-matroska video/ogg video/mpeg video/mp2t
	video/avi video/x-msvideo video/x-ms-asf video/x-ms-wmv video/x-flv`)

func (s signatures) find(src *inputBuffer) int {
	return slices.IndexFunc(s, func(candidate signature) bool { return candidate.matches(src) })
}

func (s signatures) sniff(src *inputBuffer) bool { return s.find(src) >= 0 }

func (s signatures) open(src *inputBuffer) (decoder, error) { return nil, s[s.find(src)].format }

func isTransportStream(src *inputBuffer) bool {
	const packetSize, syncByte = 188, "\x47"
	for packet := range minHeaderRun {
		if !src.has(packet*packetSize, syncByte) {
			return false
		}
	}
	return true
}

// isDolby returns a test for an AC-3 sync frame whose bsid field is in a range. That field tells AC-3 from
// E-AC-3 (ATSC A/52, 5.4.2.1).
func isDolby(lowest, highest byte) func(*inputBuffer) bool {
	return func(src *inputBuffer) bool {
		header := src.peek(6)
		if len(header) < 6 || string(header[:2]) != "\x0b\x77" {
			return false
		}
		bsid := header[5] >> 3
		return lowest <= bsid && bsid <= highest
	}
}
