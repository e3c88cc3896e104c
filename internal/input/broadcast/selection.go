package broadcast

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/language"

	"github.com/driftless/driftless/internal/codec/mpegts"
)

// A PMT comes every half second and an SDT every two, at the least (ETSI TR 101 290, 5.2).
const (
	pmtTimeout = time.Second
	sdtTimeout = 2500 * time.Millisecond
)

// errTablesPending means that the selection depends on a table that may yet come.
var errTablesPending = errors.New("the stream's tables have not all come")

// Selection picks what to play. Empty means the first programme that has audio, and its first main
// (not audio-description) track.
type Selection struct {
	Programme string // its number, or its service name from the SDT (any case)
	Track     string // 1-based position, ISO 639 language such as "deu", or PID such as "0x101"
}

// programmeIn finds the selected programme. waited is how long the tables have had to arrive. If no programme
// is named, it stays with the one that is playing, if any.
func (sel Selection) programmeIn(info *psi, playing *programme, waited time.Duration) (*programme, error) {
	wanted := strings.TrimSpace(sel.Programme)
	if wanted == "" {
		return firstWithAudio(info, playing, waited)
	}
	number, err := strconv.ParseUint(wanted, 10, 16)
	isNumber := err == nil
	i := slices.IndexFunc(info.programmes, func(p *programme) bool { return isNumber && p.Number == uint16(number) })
	if i < 0 {
		i = slices.IndexFunc(info.programmes, func(p *programme) bool { return strings.EqualFold(p.name, wanted) })
	}
	nameMayCome := i < 0 && !isNumber && !info.sdt.complete() && waited < sdtTimeout
	pmtMayCome := i >= 0 && info.programmes[i].pmt == nil && waited < pmtTimeout
	switch {
	case nameMayCome, pmtMayCome:
		return nil, errTablesPending
	case i < 0:
		return nil, fmt.Errorf("the stream has no programme %.80q; it has %s", wanted, listProgrammes(info))
	case !hasAudio(info.programmes[i]):
		return nil, fmt.Errorf("programme %s has no audio that can be played; the stream has %s",
			info.programmes[i], listProgrammes(info))
	}
	return info.programmes[i], nil
}

func firstWithAudio(info *psi, playing *programme, waited time.Duration) (*programme, error) {
	if slices.Contains(info.programmes, playing) && hasAudio(playing) {
		return playing, nil
	}
	for _, p := range info.programmes {
		if p.pmt == nil && waited < pmtTimeout {
			return nil, errTablesPending
		}
		if hasAudio(p) {
			return p, nil
		}
	}
	return nil, fmt.Errorf("the stream has no audio that can be played (302M, MP2, MP3, AAC, AC-3 or E-AC-3); it has %s", listProgrammes(info))
}

func hasAudio(p *programme) bool { return slices.ContainsFunc(p.streams, playable) }

func playable(s mpegts.Stream) bool { return s.Codec == mpegts.SMPTE302M || codecs[s.Codec] != nil }

// trackIn finds the selected audio track. Among several that match, it prefers one that is not audio
// description.
func (sel Selection) trackIn(p *programme) (mpegts.Stream, error) {
	wanted := strings.ToLower(strings.TrimSpace(sel.Track))
	var matches []mpegts.Stream
	for i, track := range p.tracks() {
		selected := wanted == "" || wanted == strconv.Itoa(i+1) || isPID(wanted, track.PID) ||
			sameLanguage(wanted, track.Language)
		if selected && playable(track) {
			matches = append(matches, track)
		}
	}
	if len(matches) == 0 {
		return mpegts.Stream{}, fmt.Errorf("programme %s has no track %.80q that can be played; it has %s", p,
			sel.Track, listTracks(p))
	}
	return matches[max(0, slices.IndexFunc(matches, func(s mpegts.Stream) bool { return !s.Description }))], nil
}

func isPID(text string, pid mpegts.PID) bool {
	digits, found := strings.CutPrefix(text, "0x")
	number, err := strconv.ParseUint(digits, 16, 16)
	return found && err == nil && mpegts.PID(number) == pid
}

// sameLanguage compares ISO 639 codes, so that "de", "deu" and "ger" are equal.
func sameLanguage(a, b string) bool {
	tagA, errA := language.All.Parse(a)
	tagB, errB := language.All.Parse(b)
	return a == b || errA == nil && errB == nil && tagA == tagB
}

func (p *programme) String() string {
	if p.name == "" {
		return strconv.Itoa(int(p.Number))
	}
	return fmt.Sprintf("%d %q", p.Number, p.name)
}

func listProgrammes(info *psi) string {
	var list []string
	for _, p := range info.programmes {
		list = append(list, fmt.Sprintf("%s (%s)", p, listTracks(p)))
	}
	return joinOr(list, "; ", "no programmes")
}

func listTracks(p *programme) string {
	var list []string
	for i, track := range p.tracks() {
		text := fmt.Sprintf("track %d: %s %s PID %#x", i+1, track.Language, track.Codec, track.PID)
		if track.Description {
			text += " audio description"
		}
		list = append(list, strings.Join(strings.Fields(text), " "))
	}
	return joinOr(list, ", ", "no audio")
}

func joinOr(list []string, separator, none string) string {
	if len(list) == 0 {
		return none
	}
	return strings.Join(list, separator)
}
