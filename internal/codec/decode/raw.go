package decode

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/audio"
)

var rawEncodings = map[string]audio.Encoding{"audio/l16": audio.L16, "audio/l24": audio.L24}

func rawPCMTypes() (types []string) {
	for _, name := range []string{"audio/L16", "audio/L24"} {
		types = append(types, name, strings.ToLower(name))
		for _, rate := range []int{44100, 48000, 88200, 96000, 176400, 192000, 32000, 24000, 22050, 16000, 11025, 8000} {
			for _, channels := range []int{2, 1} {
				types = append(types, fmt.Sprintf("%s;rate=%d;channels=%d", name, rate, channels))
			}
		}
	}
	return types
}

// splitMIME parses a MIME type leniently. Senders write stray quotes and repeated parameters, which
// mime.ParseMediaType refuses.
func splitMIME(label string) (name string, parameters map[string]string) {
	tidy := func(text string) string { return strings.Trim(text, " \t\"'") }
	name, rest, _ := strings.Cut(strings.ToLower(label), ";")
	parameters = map[string]string{}
	for _, parameter := range strings.FieldsFunc(rest, func(r rune) bool { return r == ';' || r == ',' }) {
		if key, value, _ := strings.Cut(parameter, "="); tidy(value) != "" {
			parameters[tidy(key)] = tidy(value)
		}
	}
	return tidy(name), parameters
}

// sniffRawPCM believes a MIME type of L16 or L24, unless the content is MP3 or AAC, which would play as noise.
func sniffRawPCM(src *inputBuffer) bool {
	name, _ := splitMIME(src.mime)
	if _, labelled := rawEncodings[name]; !labelled {
		return false
	}
	_, run, _ := headerRun(src, 0)
	return run < minHeaderRun && !startsADTS(src, 0)
}

// readRawPCMLabel takes the format from the MIME type (RFC 3551 and 3190). The RFCs default to one channel,
// but DLNA senders mean 44.1 kHz stereo, so that is the default here.
func readRawPCMLabel(src *inputBuffer) (pcmHeader, error) {
	name, parameters := splitMIME(src.mime)
	rate := 44100
	channels := 2
	for key, value := range map[string]*int{"rate": &rate, "channels": &channels} {
		if text, given := parameters[key]; given {
			var err error
			if *value, err = strconv.Atoi(text); err != nil {
				return pcmHeader{}, fmt.Errorf("the label %.60q has no number for its %s", src.mime, key)
			}
		}
	}
	format := audio.Format{Rate: rate, Layout: audio.DefaultLayout(channels)}
	return pcmHeader{format: format, encoding: rawEncodings[name], dataSize: unknownSize}, nil
}
