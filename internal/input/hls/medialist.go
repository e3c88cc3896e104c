package hls

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/input/fetch"
)

const (
	// maxSegments is more than a day of segments of a second.
	maxSegments = 100_000
	// A live list is joined at least this far from its end, which is then the margin against slow fetches. RFC 8216,
	// 6.3.3 asks for three target durations.
	joinSegments    = 3
	minJoinDistance = 10 * time.Second
	// The bounds of mediaList.interval.
	minInterval = 500 * time.Millisecond
	maxInterval = time.Minute
)

var errTooManySegments = fmt.Errorf("the HLS playlist has more than %d segments", maxSegments)

// mediaList is a Media Playlist (RFC 8216, 4.3.3).
type mediaList struct {
	base     location // what its URIs are relative to, and where to reload it
	segments []segment
	first    int64 // the number of segments[0]
	finished bool  // no segment will be added
	// numbered is set if the list states the number of its first segment, or promises never to drop one.
	numbered bool
	// interval is how often a segment is added: the longest segment's duration, as servers misstate the target.
	interval time.Duration
}

// resource is a URI in a playlist, with the part of it that is meant and the key that it is encrypted with.
type resource struct {
	uri  string
	part fetch.Range
	key  *key // nil if it is not encrypted
}

// segment is one Media Segment (RFC 8216, 3).
type segment struct {
	resource
	sequence        int64 // its Media Sequence Number, as the list states it
	start, duration time.Duration
	init            *resource // its Media Initialization Section, if it has one
	title           string    // the latest that an EXTINF tag has given
	discontinuity   bool
	gap             bool // the server does not have it
}

func (l *mediaList) end() int64 { return l.first + int64(len(l.segments)) }

func (l *mediaList) has(number int64) bool { return l.first <= number && number < l.end() }

// startOf returns the time in the list at which a segment starts, or after the last one the list's duration.
func (l *mediaList) startOf(number int64) time.Duration {
	switch {
	case len(l.segments) == 0 || number < l.first:
		return 0
	case l.has(number):
		return l.segments[number-l.first].start
	}
	last := l.segments[len(l.segments)-1]
	return last.start + last.duration
}

func (l *mediaList) duration() time.Duration { return l.startOf(l.end()) }

// numberAt returns the number of the segment that holds a time, or end if none does.
func (l *mediaList) numberAt(at time.Duration) int64 {
	endsLater := func(i int) bool { return l.segments[i].start+l.segments[i].duration > at }
	return l.first + int64(sort.Search(len(l.segments), endsLater))
}

// joinPoint returns the number of the segment at which to start playing a live list.
func (l *mediaList) joinPoint() int64 {
	return l.numberAt(l.duration() - max(joinSegments*l.interval, minJoinDistance))
}

// renumber makes the numbers of a list that states none follow on from those of its previous version. Some servers
// drop segments from such a list, though they must not.
func (l *mediaList) renumber(previous *mediaList) {
	if l.numbered || previous.numbered || len(l.segments) == 0 {
		return
	}
	oldest := l.segments[0]
	dropped := slices.IndexFunc(previous.segments, func(s segment) bool {
		return s.uri == oldest.uri && s.part == oldest.part
	})
	if dropped < 0 {
		dropped = len(previous.segments) + 1 // an unknown number have been missed
	}
	l.first = previous.first + int64(dropped)
}

// mediaParser holds the tags that apply to the segments yet to be read.
type mediaParser struct {
	list   mediaList
	target time.Duration
	next   segment
	keys   keyTags
	// rangeEnd is where the previous byte range ended, and so where one with no offset starts.
	rangeEnd int64
}

// parseMediaList ignores tags that it does not need, whatever their faults.
func parseMediaList(text []byte, base location) (*mediaList, error) {
	p := mediaParser{list: mediaList{base: base}}
	for tag, value := range lines(text) {
		if err := p.readLine(tag, value); err != nil {
			return nil, err
		}
	}
	for i := range p.list.segments {
		p.list.segments[i].sequence = p.list.first + int64(i)
	}
	p.list.interval = min(max(cmp.Or(p.list.interval, p.target), minInterval), maxInterval)
	return &p.list, nil
}

func (p *mediaParser) readLine(tag, value string) (err error) {
	switch tag {
	case "":
		return p.addSegment(value)
	case "#EXTINF":
		seconds, title, _ := strings.Cut(value, ",")
		p.next.duration = parseSeconds(seconds)
		p.next.title = cmp.Or(listedTitle(title), p.next.title)
	case "#EXT-X-TARGETDURATION":
		p.target = parseSeconds(value)
	case "#EXT-X-MEDIA-SEQUENCE":
		p.list.first, err = parseCount(value)
		p.list.numbered = true
	case "#EXT-X-PLAYLIST-TYPE":
		p.list.finished = p.list.finished || strings.EqualFold(value, "VOD")
		p.list.numbered = true
	case "#EXT-X-ENDLIST":
		p.list.finished = true
	case "#EXT-X-DISCONTINUITY":
		p.next.discontinuity = true
	case "#EXT-X-GAP":
		p.next.gap = true
	case "#EXT-X-BYTERANGE":
		p.next.part, err = parseRange(value, p.rangeEnd)
	case "#EXT-X-KEY":
		err = p.keys.add(parseAttributes(value))
	case "#EXT-X-MAP":
		err = p.readMap(parseAttributes(value))
	}
	if err != nil {
		return fmt.Errorf("the HLS playlist has a bad %s tag: %w", tag[1:], err)
	}
	return nil
}

func (p *mediaParser) addSegment(uri string) error {
	if len(p.list.segments) == maxSegments {
		return errTooManySegments
	}
	s := p.next
	s.uri = uri
	s.key = p.keys.current()
	s.start = p.list.duration()
	s.duration = cmp.Or(s.duration, p.target)
	p.list.segments = append(p.list.segments, s)
	p.list.interval = max(p.list.interval, s.duration)
	p.rangeEnd = s.part.Offset + s.part.Length
	p.next = segment{init: s.init, title: s.title}
	return nil
}

func (p *mediaParser) readMap(attributes map[string]string) (err error) {
	init := &resource{uri: attributes["URI"], key: p.keys.current()}
	if init.uri == "" {
		return errNoURI
	}
	if text, given := attributes["BYTERANGE"]; given {
		init.part, err = parseRange(text, 0)
	}
	p.next.init = init
	return err
}

var errNoURI = errors.New("it has no URI")

// parseRange reads "LENGTH[@OFFSET]" (RFC 8216, 4.3.2.2).
func parseRange(text string, defaultOffset int64) (part fetch.Range, err error) {
	length, offset, hasOffset := strings.Cut(text, "@")
	if part.Length, err = parseCount(length); err != nil {
		return part, err
	}
	if part.Length == 0 || part.Length > maxSegmentSize {
		return part, fmt.Errorf("its length is not from 1 byte to %d MB", maxSegmentSize>>20)
	}
	part.Offset = defaultOffset
	if hasOffset {
		part.Offset, err = parseCount(offset)
	}
	return part, err
}

// parseCount reads a whole number that is small enough to add to.
func parseCount(text string) (int64, error) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 62)
	if err != nil {
		return 0, fmt.Errorf("%.30q is not a usable number", text)
	}
	return int64(n), nil
}
