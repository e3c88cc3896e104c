package open_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/open"
)

// reply is one response with no length: raw mono PCM that has each of the levels, in 128ths, for 2,048 frames.
type reply struct {
	levels []byte
	rate   int  // 8000 if zero
	plain  bool // it has no ICY header
	breaks bool // the last chunk is missing
}

// serveReplies gives each request the next reply, and 404 after the last.
func serveReplies(t *testing.T, replies ...reply) (url string, requests *atomic.Int32) {
	requests = new(atomic.Int32)
	return serve(t, func(w http.ResponseWriter, r *http.Request) {
		n := int(requests.Add(1))
		if n > len(replies) {
			http.NotFound(w, r)
			return
		}
		reply := replies[n-1]
		w.Header().Set("Content-Type", fmt.Sprintf("audio/L16;rate=%d;channels=1", max(reply.rate, 8000)))
		if !reply.plain {
			w.Header().Set("Icy-Name", "Test FM")
		}
		for _, level := range reply.levels {
			_, _ = w.Write(slices.Repeat([]byte{level, 0}, 2048))
			w.(http.Flusher).Flush()
		}
		if reply.breaks {
			panic(http.ErrAbortHandler)
		}
	}), requests
}

// hear reads a stream up to a level of 99 or its end. It lists the level of each 2,048 frames, and each new rate.
func hear(stream audio.Stream) (heard []int, err error) {
	for !slices.Contains(heard, 99) {
		samples, err := readFrames(stream, 2048)
		if len(samples) > 0 {
			heard = append(heard, int(samples[0]*128))
		}
		if errors.Is(err, audio.ErrFormatChanged) {
			heard = append(heard, stream.Format().Rate)
		} else if err != nil {
			return heard, err
		}
	}
	return heard, nil
}

func TestATrackPlaysOnceAndAStationPlaysOn(t *testing.T) {
	track := reply{levels: []byte{1, 2, 3}}
	long := reply{levels: slices.Repeat([]byte{1}, 200)} // even a busy machine sends it far faster than it plays
	for name, c := range map[string]struct {
		replies  []reply
		duration time.Duration
		followed bool
		want     []int
		requests int32
	}{
		"a track with a duration":  {[]reply{track, track}, time.Second, false, []int{1, 2, 3}, 1},
		"a track before another":   {[]reply{long, long}, 0, true, slices.Repeat([]int{1}, 200), 1},
		"a track with no evidence": {[]reply{track, track, track}, 0, false, []int{1, 2, 3}, 2},
		"a track for one request":  {[]reply{track}, 0, false, []int{1, 2, 3}, 4},
		"a track with no last chunk": {
			slices.Repeat([]reply{{levels: track.levels, breaks: true}}, 3), 0, false, []int{1, 2, 3}, 2,
		},
		"a track that breaks": {
			[]reply{{levels: []byte{1, 2}, breaks: true}, track}, 0, true, []int{1, 2, 3}, 2,
		},
		"a station with a jingle": {
			[]reply{{levels: []byte{1, 2}, breaks: true}, {levels: []byte{1, 5}}, {levels: []byte{1, 99}}},
			0, false, []int{1, 2, 5, 99}, 3,
		},
		"a station that changes its rate": {
			[]reply{track, {levels: []byte{7, 99}, rate: 16000}}, 0, false, []int{1, 2, 3, 16000, 7, 99}, 2,
		},
		"a station with no ICY header": {
			[]reply{
				{levels: []byte{1}, plain: true, breaks: true}, {levels: []byte{4}, plain: true},
				{levels: []byte{5, 99}, plain: true},
			},
			0, false, []int{1, 5, 99}, 3,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url, requests := serveReplies(t, c.replies...)
			track := open.Link{URL: url, Scope: fetch.Anywhere}.Track()
			track.Duration = c.duration
			content, err := open.Opener{}.Open(t.Context(), track, nil)
			if err != nil {
				t.Fatal(err)
			}
			defer content.Stream.Close()
			content.SetFollowed(c.followed)
			heard, err := hear(content.Stream)
			failed := err != nil && !errors.Is(err, io.EOF)
			if failed || !slices.Equal(heard, c.want) || requests.Load() != c.requests {
				t.Errorf("heard %v and then %v, from %d requests", heard, err, requests.Load())
			}
			if named := content.Station == "Test FM"; named != (c.duration == 0 && !c.replies[0].plain) {
				t.Errorf("the station is %q", content.Station)
			}
		})
	}
}

func TestAListSaysWhichEntriesAreEndless(t *testing.T) {
	tracks := openLink(t, open.Link{URL: serveBody(t, "", "[playlist]\nFile1=a\nLength1=-1\nFile2=b\n")}).Tracks
	if len(tracks) != 2 || tracks[0].Origin.Claim != input.ClaimEndless || tracks[1].Origin.Claim != "" {
		t.Errorf("got %+v", tracks)
	}
}

func TestXSPFAndASXListsAtAURL(t *testing.T) {
	for _, list := range []string{
		`<playlist xmlns="http://xspf.org/ns/0/">` +
			`<trackList><track><location>a b</location></track></trackList></playlist>`,
		`<ASX version="3.0"><Entry><Ref href="/a%20b"/></Entry></ASX>`,
	} {
		base := serveBody(t, "video/x-ms-asf", list)
		tracks := openLink(t, open.Link{URL: base + "/list"}).Tracks
		if len(tracks) != 1 || tracks[0].URI != base+"/a%20b" {
			t.Errorf("%s gave %+v", list, tracks)
		}
	}
}
