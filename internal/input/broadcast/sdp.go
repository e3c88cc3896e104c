package broadcast

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
)

// MaxSDP is the size of the largest description.
const MaxSDP = 64 << 10

// Description is one stream of plain RTP.
type Description struct {
	Name   string
	at     address
	codecs map[uint8]codecFormat // by payload type
	first  audio.Format          // of the payload type that is listed first
	refclk string                // empty unless its timestamps are on a clock that others can share,
	offset uint32                // at whose epoch they were this
}

type codecFormat struct {
	decode func(samples []float32, payload []byte) []float32
	audio.Format
}

// staticTypes need no rtpmap (RFC 3551, 6).
var staticTypes = map[string]string{"0": "PCMU/8000", "8": "PCMA/8000", "10": "L16/44100/2", "11": "L16/44100"}

var sdpStart = regexp.MustCompile(`^(?:\x{FEFF})?\s*(?:SDP:\s*)?v=0\s`) // ffmpeg prints a heading

// IsSDP goes by the start of a text.
func IsSDP(head []byte) bool { return sdpStart.Match(head) }

// section is the lines of a session or of one of its media, by "c", "i", "m", "s", or an attribute's name.
type section map[string][]string

func (s section) get(key string, session section) string {
	return append(append(append([]string{}, s[key]...), session[key]...), "")[0]
}

// sections is more lenient than pion/sdp, which refuses the lines of a typed file if they are out of order.
func sections(text []byte) []section {
	all := []section{{}}
	for line := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		key, value, _ := strings.Cut(strings.TrimSpace(string(line)), "=")
		switch key {
		case "a":
			key, value, _ = strings.Cut(value, ":")
		case "m":
			all = append(all, section{})
		}
		last, key := all[len(all)-1], strings.ToLower(key)
		last[key] = append(last[key], strings.TrimSpace(value))
	}
	return all
}

// ParseSDP gives the audio streams of a session (RFC 8866) that are to be played together: all of
// them if they are on one clock (RFC 7273), and otherwise the first.
func ParseSDP(text []byte, reach fetch.Scope) (streams []Description, _ error) {
	all, problem := sections(text), error(nil)
	for _, media := range all[1:] {
		fields := strings.Fields(media["m"][0])
		if len(fields) < 4 || fields[0] != "audio" || fields[1] == "0" {
			continue
		}
		d, err := describe(fields, media, all[0], reach)
		twin := strings.HasPrefix(all[0].get("group", nil), "DUP") // RFC 7104
		if problem = cmp.Or(problem, err); err == nil && (streams == nil || !twin && d.mixesWith(streams[0]) == nil) {
			streams = append(streams, d)
		}
	}
	if streams == nil {
		return nil, cmp.Or(problem, errors.New("the SDP describes no audio: for MPEG-TS, play rtp://ADDRESS:PORT"))
	}
	return streams, nil
}

func describe(fields []string, media, session section, reach fetch.Scope) (d Description, err error) {
	if !strings.HasPrefix(fields[2], "RTP/AVP") {
		return d, fmt.Errorf("the SDP describes %.40q: have the sender use plain RTP/AVP", fields[2])
	}
	connection := strings.Fields(media.get("c", session))
	if len(connection) != 3 || connection[1] != "IP4" {
		return d, errors.New("the SDP has no IPv4 address: it needs a line such as c=IN IP4 239.69.1.2")
	}
	host, _, _ := strings.Cut(connection[2], "/")
	port, _, _ := strings.Cut(fields[1], "/")
	if filter := strings.Fields(media.get("source-filter", session)); len(filter) == 5 && filter[0] == "incl" { // RFC 4570
		host = filter[4] + "@" + host
	}
	if d.at, err = parseAddress("rtp://"+host+":"+port, reach); err != nil {
		return d, err
	}
	d.Name, d.codecs = session.get("s", nil), map[uint8]codecFormat{}
	for _, kind := range fields[3:] {
		mapping := staticTypes[kind]
		for _, line := range media["rtpmap"] {
			if words := strings.Fields(line); len(words) == 2 && words[0] == kind {
				mapping = words[1]
			}
		}
		number, numberErr := strconv.ParseUint(kind, 10, 7)
		codec, codecErr := parseCodec(cmp.Or(mapping, "payload type "+kind), media.get("i", nil))
		if err = cmp.Or(codecErr, numberErr); err == nil {
			d.codecs[uint8(number)], d.first = codec, cmp.Or(d.first, codec.Format)
		}
	}
	if len(d.codecs) == 0 {
		return d, err
	}
	direct, _, _ := strings.Cut(media.get("mediaclk", session), " ")
	refclk := strings.ToLower(media.get("ts-refclk", session))
	if kind, offset, _ := strings.Cut(direct, "="); kind == "direct" && (strings.HasPrefix(refclk, "ptp=") || strings.HasPrefix(refclk, "ntp=")) {
		n, err := strconv.ParseUint(cmp.Or(offset, "0"), 10, 32)
		if d.refclk, d.offset = refclk, uint32(n); err != nil {
			return d, fmt.Errorf("the SDP's mediaclk offset %.40q is no number of 32 bits", offset)
		}
	}
	return d, nil
}

// parseCodec reads ENCODING/RATE[/CHANNELS]. title may be a layout, as our own streams have.
func parseCodec(mapping, title string) (c codecFormat, _ error) {
	parts := append(strings.Split(strings.ToUpper(mapping), "/"), "", "")
	if c.decode = payloadDecoders[parts[0]]; c.decode == nil {
		return c, fmt.Errorf("the sender uses %.40q: have it send L24 or L16, as with ffmpeg's -c:a pcm_s24be", mapping)
	}
	rate, _ := strconv.ParseUint(parts[1], 10, 30)
	channels, _ := strconv.ParseUint(cmp.Or(parts[2], "1"), 10, 8)
	c.Format = audio.Format{Rate: int(rate), Layout: audio.DefaultLayout(int(channels))}
	if layout, err := audio.ParseLayout(title); err == nil && layout.Channels() == int(channels) {
		c.Layout = layout
	}
	return c, c.Check()
}

func (d Description) mixesWith(other Description) error {
	switch {
	case d.refclk == "" || d.refclk != other.refclk:
		return errors.New("senders can be mixed only if they are on one clock: each SDP needs the same a=ts-refclk, and a=mediaclk:direct")
	case d.first.Rate != other.first.Rate:
		return fmt.Errorf("senders can be mixed only at one rate, not at %d and %d Hz", other.first.Rate, d.first.Rate)
	}
	return nil
}
