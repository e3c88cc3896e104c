package decode

import "strings"

// fileFormat is one row of the table of formats.
type fileFormat struct {
	// sniff reports whether the input has the format's signature. It may only peek.
	sniff func(*inputBuffer) bool
	// open reads the headers and returns a decoder. To hand the input to ffmpeg instead, it returns an
	// ffmpegFormat as the error.
	open func(*inputBuffer) (decoder, error)
	// mimeTypes are advertised to UPnP control points. They play no part in choosing the format.
	mimeTypes []string
}

// fileFormats is the table of formats. The first row whose sniff matches is used, so the order matters: formats
// with a reliable signature, then raw PCM by its MIME type, then formats whose sync words PCM may contain by chance.
var fileFormats = []fileFormat{
	{
		sniff:     sniffWAV,
		open:      pcmOpener(readWAVHeader),
		mimeTypes: strings.Fields("audio/wav audio/x-wav audio/wave audio/vnd.wave audio/x-pn-wav"),
	},
	{
		sniff:     sniffAIFF,
		open:      pcmOpener(readAIFFHeader),
		mimeTypes: strings.Fields("audio/aiff audio/x-aiff audio/aif audio/x-aif audio/aifc audio/x-aifc"),
	},
	{
		sniff:     sniffFLAC,
		open:      openFLAC,
		mimeTypes: strings.Fields("audio/flac audio/x-flac application/flac application/x-flac"),
	},
	{ // Vorbis, Opus and FLAC in Ogg; newOggLink chooses the codec
		sniff: sniffOgg,
		open:  openOgg,
		mimeTypes: strings.Fields("audio/ogg audio/x-ogg application/ogg application/x-ogg " +
			"audio/vorbis audio/x-vorbis audio/x-vorbis+ogg audio/ogg;codecs=vorbis " +
			"audio/opus audio/x-opus audio/x-opus+ogg audio/ogg;codecs=opus " +
			"audio/x-flac+ogg audio/x-oggflac audio/ogg;codecs=flac"),
	},
	{sniff: sniffPlaylist, open: refusePlaylist},
	{sniff: containers.sniff, open: containers.open}, // by ffmpeg
	{sniff: sniffRawPCM, open: pcmOpener(readRawPCMLabel), mimeTypes: rawPCMTypes()},
	{sniff: syncWordFormats.sniff, open: syncWordFormats.open}, // by ffmpeg
	{ // MPEG audio of layers I to III; also AAC in ADTS, by ffmpeg
		sniff: sniffPackets,
		open:  openPackets,
		mimeTypes: strings.Fields("audio/mpeg audio/mp3 audio/x-mp3 audio/x-mpeg " +
			"audio/mpeg3 audio/x-mpeg3 audio/x-mpeg-3 audio/mpg"),
	},
}

// MIMETypes lists the MIME types that Open can decode, with every alias, because apps compare them literally.
// The list includes ffmpeg's formats while ffmpeg is on the PATH.
func MIMETypes() []string {
	var types []string
	for _, format := range fileFormats {
		types = append(types, format.mimeTypes...)
	}
	if _, found := findFFmpeg(); found {
		types = append(types, ffmpegMIMETypes...)
	}
	return types
}
