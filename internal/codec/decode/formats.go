package decode

import "strings"

// fileFormat is one row of the table of formats.
type fileFormat struct {
	sniff     func(*source) bool             // only peeks
	open      func(*source) (decoder, error) // a foreignFormat as the error passes the file to ffmpeg
	mimeTypes []string
}

// fileFormats is tried in order: signatures, then the label of raw PCM, then what samples could
// pass for by chance.
var fileFormats = []fileFormat{
	{sniffWAV, pcmOpener(readWAVHeader), strings.Fields("audio/wav audio/x-wav audio/wave audio/vnd.wave audio/x-pn-wav")},
	{sniffAIFF, pcmOpener(readAIFFHeader), strings.Fields("audio/aiff audio/x-aiff audio/aif audio/x-aif audio/aifc audio/x-aifc")},
	{sniffFLAC, openFLAC, strings.Fields("audio/flac audio/x-flac application/flac application/x-flac")},
	{sniffOgg, openOgg, strings.Fields(`audio/ogg audio/x-ogg application/ogg application/x-ogg audio/vorbis
		audio/x-vorbis audio/x-vorbis+ogg audio/ogg;codecs=vorbis audio/opus audio/x-opus audio/x-opus+ogg audio/ogg;codecs=opus
		audio/x-flac+ogg audio/x-oggflac audio/ogg;codecs=flac`)},
	{sniffPlaylist, refusePlaylist, nil},
	{containers.sniff, containers.open, nil},
	{sniffRawPCM, pcmOpener(readRawPCMLabel), rawPCMTypes()},
	{bareStreams.sniff, bareStreams.open, nil},
	{sniffPackets, openPackets, strings.Fields("audio/mpeg audio/mp3 audio/x-mp3 audio/x-mpeg audio/mpeg3 audio/x-mpeg3 audio/x-mpeg-3 audio/mpg")},
}

// MIMETypes lists every type and alias that Open decodes now, as apps compare them literally.
// It is longer while ffmpeg is on the PATH.
func MIMETypes() []string {
	var types []string
	for _, format := range fileFormats {
		types = append(types, format.mimeTypes...)
	}
	if _, found := findFFmpeg(); found {
		types = append(types, foreignMIMETypes...)
	}
	return types
}
