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

// Every renderer supports these sample rates.
const (
	cdRate    = 44100
	videoRate = 48000
)

// framings lists the HTTP framings that are worth trying for each codec, the likeliest first.
var framings = map[encode.Codec][]encode.Framing{
	encode.WAV:   {encode.Length, encode.Close, encode.Chunked, encode.ShortLength},
	encode.L16:   {encode.Close, encode.Length},
	encode.FLAC:  {encode.Close, encode.Chunked, encode.Length},
	encode.MP3:   {encode.Close, encode.Length},
	encode.TSMP2: {encode.Close},
	encode.TS:    {encode.Close},
	encode.Video: {encode.Close, encode.Chunked, encode.Length},
}

// candidates lists the audio formats to try, in order: the one that worked last time, then those in the
// renderer's sink list (from GetProtocolInfo), then the rest. A sink list may name formats that fail, and
// leave out formats that play. pinned is the user's choice, which excludes all others.
func candidates(sink string, rate int, pinned, worked StreamFormat) []encode.Spec {
	if rate%(cdRate/4) == 0 { // the family of 44.1 kHz
		rate = cdRate
	} else {
		rate = videoRate
	}
	types := scpd.SinkTypes(sink)
	var listed, unlisted []encode.Spec
	for _, codec := range encode.Codecs {
		spec, isListed := matchSinkType(codec, types, rate)
		isTransportStream := codec == encode.TS || codec == encode.TSMP2
		worthTrying := pinned.Codec == codec ||
			pinned.Codec == "" && codec.Available() && (isListed || !isTransportStream)
		if !worthTrying {
			continue
		}
		if isListed {
			listed = append(listed, spec)
		} else {
			unlisted = append(unlisted, spec)
		}
	}
	return withFramings(slices.Concat(listed, unlisted), pinned, worked)
}

// isoProfiles match DLNA's profiles for MPEG-2 and H.264 video in packets of 188 bytes.
var isoProfiles = []*regexp.Regexp{
	regexp.MustCompile(`\bMPEG_TS_\w+_ISO\b`),
	regexp.MustCompile(`\bAVC_TS_\w+_ISO\b`),
}

// videoCandidates lists the labels to try for a video stream, whose bytes are always the same: first each
// MIME type in the sink list, and then the DLNA profiles in it, as some televisions refuse a stream without one.
func videoCandidates(sink string, pinned, worked StreamFormat) []encode.Spec {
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
	return withFramings(specs, pinned, worked)
}

// withFramings returns each spec in each of its framings, with what worked last time first.
func withFramings(specs []encode.Spec, pinned, worked StreamFormat) (all []encode.Spec) {
	for _, spec := range specs {
		toTry := framings[spec.Codec]
		if pinned.Framing != "" {
			toTry = []encode.Framing{pinned.Framing}
		}
		for _, framing := range toTry {
			spec.Framing = framing
			all = append(all, spec)
		}
	}
	rank := func(s encode.Spec) int {
		if formatOf(s) == worked {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(all, func(a, b encode.Spec) int { return cmp.Compare(rank(a), rank(b)) })
	return all
}

func formatOf(s encode.Spec) StreamFormat { return StreamFormat{Codec: s.Codec, Framing: s.Framing} }

// matchSinkType returns the spec for a codec, with its MIME type spelt as in the renderer's sink list,
// and whether it is listed there. If the list states sample rates, as for L16, the spec has one of those,
// because some renderers play any other at the wrong speed.
func matchSinkType(codec encode.Codec, types []string, rate int) (spec encode.Spec, listed bool) {
	if codec == encode.TS {
		rate = videoRate
	}
	spec = encode.Spec{Codec: codec, Rate: rate, Type: codec.Types()[0]}
	for _, known := range codec.Types() {
		for _, text := range types {
			name, parameters, _ := mime.ParseMediaType(text) // name is valid even if a parameter is not
			if !strings.EqualFold(name, known) || cmp.Or(parameters["channels"], "2") != "2" {
				continue
			}
			stated, _ := strconv.Atoi(parameters["rate"]) // zero if no rate is stated
			if stated == 0 || stated == rate {
				return encode.Spec{Codec: codec, Rate: rate, Type: known}, true
			}
			if stated == cdRate || stated == videoRate {
				spec.Rate = stated
				spec.Type = known
				listed = true
			}
		}
	}
	return spec, listed
}
