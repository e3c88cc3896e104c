package dlna

import (
	"cmp"
	"mime"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/scpd"
)

// Every renderer takes these rates.
const (
	cdRate    = 44100
	videoRate = 48000
)

// framings are those worth trying for each codec, the likeliest first.
var framings = map[encode.Codec][]encode.Framing{
	encode.WAV:   {encode.Length, encode.Close, encode.Chunked, encode.ShortLength},
	encode.L16:   {encode.Close, encode.Length},
	encode.FLAC:  {encode.Close, encode.Chunked, encode.Length},
	encode.MP3:   {encode.Close, encode.Length},
	encode.TSMP2: {encode.Close},
	encode.TS:    {encode.Close},
	encode.Video: {encode.Close, encode.Chunked, encode.Length},
}

// candidates lists the ways to send a stream, in the order to try them: what worked last time, then
// what the renderer lists, then the rest, since its list may be wrong either way.
func candidates(sink string, rate int, pinned, worked Choice) []encode.Spec {
	if rate%(cdRate/4) == 0 {
		rate = cdRate
	} else {
		rate = videoRate
	}
	types := scpd.SinkTypes(sink)
	var listed, unlisted []encode.Spec
	for _, codec := range encode.Codecs {
		spec, isListed := match(codec, types, rate)
		isVideo := codec == encode.TS || codec == encode.TSMP2
		if pinned.Codec != codec && (pinned.Codec != "" || !codec.Available() || (isVideo && !isListed)) {
			continue
		}
		if isListed {
			listed = append(listed, spec)
		} else {
			unlisted = append(unlisted, spec)
		}
	}
	return framed(slices.Concat(listed, unlisted), pinned, worked)
}

// isoProfiles match DLNA's profiles for MPEG-2 and H.264 video in packets of 188 bytes.
var isoProfiles = []*regexp.Regexp{regexp.MustCompile(`\bMPEG_TS_\w+_ISO\b`), regexp.MustCompile(`\bAVC_TS_\w+_ISO\b`)}

// videoCandidates lists the names under which to offer a picture: each type that the renderer lists,
// and then, as some refuse a stream without one, profiles that it lists.
func videoCandidates(sink string, pinned, worked Choice) []encode.Spec {
	const isoType = "video/mpeg"
	var specs []encode.Spec
	add := func(mime, profile string) {
		specs = append(specs, encode.Spec{Codec: encode.Video, Rate: video.Rate, Type: mime, Profile: profile})
	}
	types := scpd.SinkTypes(sink)
	for _, known := range encode.Video.Types() {
		if slices.ContainsFunc(types, func(listed string) bool { return strings.EqualFold(listed, known) }) {
			add(known, "")
		}
	}
	if len(specs) == 0 {
		add(isoType, "")
	}
	for _, pattern := range isoProfiles {
		if profile := pattern.FindString(sink); profile != "" {
			add(isoType, profile)
		}
	}
	return framed(specs, pinned, worked)
}

// framed gives each spec in each of its framings, with what worked last time first.
func framed(specs []encode.Spec, pinned, worked Choice) (all []encode.Spec) {
	for _, spec := range specs {
		ways := framings[spec.Codec]
		if pinned.Framing != "" {
			ways = []encode.Framing{pinned.Framing}
		}
		for _, spec.Framing = range ways {
			all = append(all, spec)
		}
	}
	slices.SortStableFunc(all, func(a, b encode.Spec) int {
		rank := func(s encode.Spec) int {
			if choiceOf(s) == worked {
				return 0
			}
			return 1
		}
		return cmp.Compare(rank(a), rank(b))
	})
	return all
}

func choiceOf(s encode.Spec) Choice { return Choice{s.Codec, s.Framing} }

// match spells a codec as the renderer lists it. For L16 it takes a listed rate, as some play any
// other at the wrong speed.
func match(codec encode.Codec, types []string, rate int) (spec encode.Spec, listed bool) {
	if codec == encode.TS {
		rate = videoRate
	}
	spec = encode.Spec{Codec: codec, Rate: rate, Type: codec.Types()[0]}
	for _, known := range codec.Types() {
		for _, text := range types {
			name, parameters, _ := mime.ParseMediaType(text) // the name is good even if the rest is not
			if !strings.EqualFold(name, known) || cmp.Or(parameters["channels"], "2") != "2" {
				continue
			}
			stated, _ := strconv.Atoi(parameters["rate"])
			if stated == 0 || stated == rate {
				return encode.Spec{Codec: codec, Rate: rate, Type: known}, true
			}
			if stated == cdRate || stated == videoRate {
				spec.Rate, spec.Type, listed = stated, known, true
			}
		}
	}
	return spec, listed
}
