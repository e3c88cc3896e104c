package hls

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// The station's segments last liveTime, and its lists hold the latest window of them.
const (
	liveTime = 6 * time.Second
	window   = 5
)

var errUnreachable = errors.New("the network is unreachable")

// station is a live stream with the variants "a" and "b". A segment's title is its variant and its number, as in "a7".
// When the test begins, the lists hold the numbers 0 to 4, and the stream is joined at 2.
type station struct {
	site
	began time.Time
	// fault may answer a request in place of the station. An empty answer leaves it to the station.
	fault func(path string, now time.Duration) (string, error)
}

func newStation() *station {
	s := &station{began: time.Now(), fault: func(string, time.Duration) (string, error) { return "", nil }}
	s.serve = func(path string) (string, error) {
		now := time.Since(s.began)
		if text, err := s.fault(path, now); text != "" || err != nil {
			return text, err
		}
		first := int(now / liveTime)
		number, err := strconv.Atoi(path[1:])
		switch {
		case path == "master":
			return masterOf("a", "b"), nil
		case err != nil:
			return liveList(path, first, first), nil
		case number < first-1:
			return "", errNotFound
		}
		return id3(path) + silence(liveTime), nil
	}
	return s
}

// liveList states sequence as the number of its first segment, unless that is negative.
func liveList(variant string, first, sequence int) string {
	text := "#EXTM3U\n#EXT-X-TARGETDURATION:6\n"
	if sequence >= 0 {
		text += fmt.Sprintln("#EXT-X-MEDIA-SEQUENCE:", sequence)
	}
	for i := range window {
		text += fmt.Sprintf("#EXTINF:6,\n%s%d\n", variant, first+i)
	}
	return text
}

// listening is what a listener has heard.
type listening struct {
	titles []string
	waited time.Duration // for audio that came too late to be played
	err    error
}

// listen reads segments at the speed at which they play.
func listen(stream *Stream, segments int) (l listening) {
	buffer := make([]float32, 8192)
	for left := stream.Format().Frames(time.Duration(segments) * liveTime); left > 0; {
		asked := time.Now()
		frames, err := stream.Read(buffer[:2*min(left, 4096)])
		l.waited += time.Since(asked)
		if l.err = err; err != nil {
			break
		}
		l.titles = slices.Compact(append(l.titles, stream.Title()))
		left -= int64(frames)
		time.Sleep(stream.Format().Duration(int64(frames)))
	}
	return l
}

func (l listening) check(t *testing.T, want string, maxWait time.Duration) {
	t.Helper()
	if got := strings.Join(l.titles, " "); got != want || l.waited > maxWait || l.err != nil {
		t.Errorf("heard %q with waits of %v and the error %v, want %q", got, l.waited, l.err, want)
	}
}

func TestALiveListPlaysOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newStation()
		stream := s.open(t, "master")
		if stream.Length() >= 0 || stream.CanSeek() || stream.SeekFrame(0) == nil {
			t.Errorf("a live stream has the length %d, and seeks is %v", stream.Length(), stream.CanSeek())
		}
		listen(stream, 10).check(t, "a2 a3 a4 a5 a6 a7 a8 a9 a10 a11", 0)
		if requests := s.countRequests(""); requests > 26 || stream.Stale() {
			t.Errorf("a minute took %d requests, and stale is %v", requests, stream.Stale())
		}
	})
}

func TestALiveListRidesOutFaults(t *testing.T) {
	const s = time.Second
	type answer = func(path string, now time.Duration) (string, error)
	failing := func(prefix string, from, to time.Duration) answer {
		return func(path string, now time.Duration) (string, error) {
			if strings.HasPrefix(path, prefix) && from <= now && now < to {
				return "", errUnreachable
			}
			return "", nil
		}
	}
	listing := func(from, to time.Duration, list func(first int) string) answer {
		return func(path string, now time.Duration) (string, error) {
			if path == "a" && from <= now && now < to {
				return list(int(now / liveTime)), nil
			}
			return "", nil
		}
	}
	for name, c := range map[string]struct {
		path     string
		fault    answer
		want     string
		maxWait  time.Duration
		warnings int
	}{
		"failed reloads":                     {"master", failing("", 5*s, 11*s), "a2 a3 a4 a5 a6 a7", 0, 0},
		"a late segment":                     {"a", failing("a5", 0, 6400*time.Millisecond), "a2 a3 a4 a5 a6 a7", 0, 0},
		"a missing segment":                  {"a", failing("a4", 0, time.Hour), "a2 a3 a5 a6 a7 a8", 0, 1},
		"a segment that another variant has": {"master", failing("a4", 0, time.Hour), "a2 a3 b4 b5 b6 b7", 0, 0},
		"a variant that dies":                {"master", failing("a", 7*s, time.Hour), "a2 a3 a4 a5 b6 b7", 0, 0},
		"a variant that freezes": {
			"master", listing(0, time.Hour, func(int) string { return liveList("a", 0, 0) }), "a2 a3 a4 b5 b6 b7", 0, 0,
		},
		"a short outage": {"master", failing("", 1*s, 25*s), "a2 a3 a4 a5 a6 a7", 11 * s, 0},
		"a long outage":  {"master", failing("", 1*s, 92*s), "a2 a3 a4 a17 a18 a19", 78 * s, 0},
		"an old copy from a cache": {
			"a", listing(12*s, 14*s, func(int) string { return liveList("a", 0, 0) }), "a2 a3 a4 a5 a6 a7", 0, 0,
		},
		"a reload that hangs": {"a", func(path string, now time.Duration) (string, error) {
			if path == "a" && now == 6*s {
				return "", errHangs
			}
			return "", nil
		}, "a2 a3 a4 a5 a6 a7", 0, 0},
		"an error page": {"a", listing(6*s, 8*s, func(int) string { return "<html>" }), "a2 a3 a4 a5 a6 a7", 0, 0},
		"no sequence numbers": {
			"a", listing(0, time.Hour, func(first int) string { return liveList("a", first, -1) }), "a2 a3 a4 a5 a6 a7", 0, 0,
		},
		"a list that starts empty": {
			"a", listing(0, 2*s, func(int) string { return "#EXT-X-TARGETDURATION:6" }), "a3 a4 a5 a6 a7 a8", 0, 0,
		},
		"numbers that start again": {
			"a", listing(0, 1*s, func(int) string { return liveList("c", 0, 17_000_000) }), "c2 c3 c4 a4 a5 a6", 0, 0,
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				station := newStation()
				station.fault = c.fault
				listen(station.open(t, c.path), 6).check(t, c.want, c.maxWait)
				station.checkWarnings(t, c.warnings)
			})
		})
	}
}

func TestAnExpiredSessionIsRenewed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newStation()
		s.fault = func(path string, now time.Duration) (string, error) {
			switch expired := now > 7*time.Second; {
			case path == "master" && expired:
				return masterOf("b"), nil
			case path == "master":
				return masterOf("a"), nil
			case path[0] == 'a' && expired:
				return "", errors.New("403 Forbidden")
			}
			return "", nil
		}
		listen(s.open(t, "master"), 6).check(t, "a2 a3 a4 a5 b6 b7", 0)
	})
}

func TestAPause(t *testing.T) {
	for pause, want := range map[time.Duration]string{
		20 * time.Second: "a3 a4 a5 a6 a7 a8",
		time.Hour:        "a3 a4 a5 a603 a604 a605",
	} {
		synctest.Test(t, func(t *testing.T) {
			s := newStation()
			stream := s.open(t, "master")
			listen(stream, 1)
			time.Sleep(pause)
			if stream.Stale() != (pause == time.Hour) || s.countRequests("") > 15 {
				t.Errorf("after %v, stale is %v and there have been %d requests", pause, stream.Stale(), s.countRequests(""))
			}
			listen(stream, 6).check(t, want, 0)
			s.checkWarnings(t, 0)
		})
	}
}

func TestALiveListThatFinishesEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newStation()
		s.fault = func(path string, now time.Duration) (string, error) {
			if path == "a" && now > 7*time.Second {
				return liveList("a", 1, 1) + "#EXT-X-ENDLIST", nil
			}
			return "", nil
		}
		if l := listen(s.open(t, "master"), 10); len(l.titles) != 4 || !errors.Is(l.err, io.EOF) {
			t.Errorf("heard %q, and then %v", l.titles, l.err)
		}
	})
}

func TestFrozenListsAreGivenUpAndNeverLoop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &site{
			files: map[string]string{"master": masterOf("a", "b"), "a": liveList("a", 0, 0), "b": liveList("b", 0, 500)},
			serve: func(path string) (string, error) { return id3(path) + silence(liveTime), nil },
		}
		began := time.Now()
		l := listen(s.open(t, "master"), 20)
		checkError(t, l.err, "could not get it back: its playlist has stopped growing")
		if got := strings.Join(l.titles, " "); got != "a2 a3 a4 b2 b3 b4" || time.Since(began) < maxOutage {
			t.Errorf("heard %q in %v", got, time.Since(began))
		}
	})
}
