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

// splitMIME takes what mime.ParseMediaType refuses, such as stray quotes and repeated parameters.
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

func sniffRawPCM(src *source) bool {
	name, _ := splitMIME(src.mime)
	if _, labelled := rawEncodings[name]; !labelled {
		return false
	}
	run, _ := headerRun(src, 0)
	return run < convincingRun && !startsADTS(src, 0)
}

// readRawPCMLabel follows RFC 3551 and 3190, except that their default is one channel, where DLNA
// senders mean the format of a CD.
func readRawPCMLabel(src *source) (pcmHeader, error) {
	name, parameters := splitMIME(src.mime)
	rate, channels := 44100, 2
	for key, value := range map[string]*int{"rate": &rate, "channels": &channels} {
		if text, given := parameters[key]; given {
			var err error
			if *value, err = strconv.Atoi(text); err != nil {
				return pcmHeader{}, fmt.Errorf("the label %.60q has no number for its %s", src.mime, key)
			}
		}
	}
	format := audio.Format{Rate: rate, Layout: audio.DefaultLayout(channels)}
	return pcmHeader{format: format, encoding: rawEncodings[name], dataSize: endless}, nil
}
