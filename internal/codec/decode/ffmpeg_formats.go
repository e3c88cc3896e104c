package decode

import (
	"slices"
	"strings"
)

// access is how ffmpeg gets about in a format.
type access int

const (
	byIndex    access = iota // it can jump, or read from a pipe
	byScanning               // a seek reads everything before its target
	byDecoding               // its timestamps drift or jump, so frames are counted from the start
	byJumping                // it cannot read from a pipe
)

// foreignFormat is one that only ffmpeg decodes. It is an error where there is no ffmpeg.
type foreignFormat struct {
	name    string
	demuxer string // the only one that ffmpeg may use; never one that opens other files
	access  access
}

func (f foreignFormat) Error() string { return f.name + " needs ffmpeg: install ffmpeg to play it" }

func (f foreignFormat) roundsTimestamps() bool {
	return f.demuxer == "matroska" || f.demuxer == "asf" || f.demuxer == "flv"
}

type signature struct {
	matches func(*source) bool
	format  foreignFormat
}

type signatures []signature

func at(offset int, texts ...string) func(*source) bool {
	return func(src *source) bool {
		return slices.ContainsFunc(texts, func(text string) bool { return src.has(offset, text) })
	}
}

// containers are told by enough bytes to overrule a label.
var containers = signatures{
	{isStreamableMP4, foreignFormat{"MP4 (AAC or ALAC)", "mov", byIndex}},
	{isMP4, foreignFormat{"MP4 (AAC or ALAC)", "mov", byJumping}},
	{at(0, "\x1a\x45\xdf\xa3"), foreignFormat{"Matroska or WebM", "matroska", byIndex}},
	{at(0, "\x30\x26\xb2\x75"), foreignFormat{"Windows Media (WMA)", "asf", byIndex}},
	{at(0, "wvpk"), foreignFormat{"WavPack", "wv", byScanning}},
	{at(0, "MAC "), foreignFormat{"Monkey's Audio (APE)", "ape", byJumping}},
	{at(0, "TTA1"), foreignFormat{"True Audio", "tta", byJumping}},
	{at(0, "MPCK"), foreignFormat{"Musepack", "mpc8", byJumping}},
	{at(0, "caff"), foreignFormat{"Core Audio (CAF)", "caf", byJumping}},
	{at(0, ".snd"), foreignFormat{"Sun audio", "au", byIndex}},
	{at(0, "DSD "), foreignFormat{"DSD", "dsf", byIndex}},
	{at(0, "FRM8"), foreignFormat{"DSD", "iff", byJumping}},
	{at(0, "RIFX"), foreignFormat{"big-endian WAV", "wav", byIndex}},
	{at(0, "riff\x2e\x91"), foreignFormat{"Wave64", "w64", byIndex}},
	{at(0, "FLV\x01"), foreignFormat{"Flash video", "flv", byScanning}},
	{at(0, "#!AMR"), foreignFormat{"AMR", "amr", byScanning}},
	{at(8, "AVI "), foreignFormat{"AVI", "avi", byIndex}},
}

// bareStreams start with bytes that raw PCM may start with too.
var bareStreams = signatures{
	{isTransportStream, foreignFormat{"MPEG-TS", "mpegts", byIndex}},
	{at(0, "\x00\x00\x01\xba"), foreignFormat{"MPEG video", "mpeg", byIndex}},
	{at(0, "\x7f\xfe\x80\x01"), foreignFormat{"DTS", "dts", byDecoding}},
	{isDolby(0, 10), foreignFormat{"AC-3", "ac3", byDecoding}},
	{isDolby(11, 16), foreignFormat{"E-AC-3", "eac3", byDecoding}},
}

var foreignMIMETypes = strings.Fields(`
	audio/aac audio/x-aac audio/aacp audio/vnd.dlna.adts audio/x-hx-aac-adts
	audio/mp4 audio/x-mp4 audio/m4a audio/x-m4a audio/m4b audio/x-m4b audio/3gpp audio/alac audio/x-alac
	audio/x-ms-wma audio/wma audio/x-wma audio/x-ms-asf
	audio/mp2 audio/x-mp2 audio/ac3 audio/x-ac3 audio/eac3 audio/x-eac3 audio/vnd.dolby.dd-raw audio/vnd.dts audio/x-dts
	audio/ape audio/x-ape audio/x-monkeys-audio audio/wavpack audio/x-wavpack audio/x-wv audio/x-tta
	audio/musepack audio/x-musepack audio/x-caf audio/basic audio/x-w64 audio/amr
	audio/dsf audio/x-dsf audio/dff audio/x-dff audio/dsd audio/x-dsd
	audio/matroska audio/x-matroska audio/webm audio/x-speex
	video/mp4 video/quicktime video/webm video/x-matroska video/ogg video/mpeg video/mp2t
	video/avi video/x-msvideo video/x-ms-asf video/x-ms-wmv video/x-flv`)

func (s signatures) find(src *source) int {
	return slices.IndexFunc(s, func(candidate signature) bool { return candidate.matches(src) })
}

func (s signatures) sniff(src *source) bool { return s.find(src) >= 0 }

func (s signatures) open(src *source) (decoder, error) { return nil, s[s.find(src)].format }

func isTransportStream(src *source) bool {
	const packetSize, syncByte = 188, "\x47"
	for packet := range convincingRun {
		if !src.has(packet*packetSize, syncByte) {
			return false
		}
	}
	return true
}

// isDolby tells AC-3 from E-AC-3 by the field bsid (ATSC A/52, 5.4.2.1).
func isDolby(lowest, highest byte) func(*source) bool {
	return func(src *source) bool {
		header := src.peek(6)
		return len(header) == 6 && string(header[:2]) == "\x0b\x77" && header[5]>>3 >= lowest && header[5]>>3 <= highest
	}
}
