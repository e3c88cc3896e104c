package fetch

import (
	"fmt"
	"io"
	"net/http"
	"strconv"
	"testing"
	"time"
)

// claiming sends the content under a Content-Length of size.
func claiming(size int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", strconv.Itoa(size))
		_, _ = w.Write(content)
	}
}

// claimingWithRanges is like claiming, and honours ranges.
func claimingWithRanges(size int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var from int
		_, _ = fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-", &from)
		w.Header().Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", from, size-1, size))
		w.Header().Set("Content-Length", strconv.Itoa(size-from))
		w.WriteHeader(http.StatusPartialContent)
		_, _ = w.Write(content[min(from, len(content)):])
	}
}

func TestALengthThatIsTooHigh(t *testing.T) {
	const near, far = 618_000, 900_000
	for name, c := range map[string]struct {
		server   *server
		requests int32
	}{
		"by a little":              {serve(t, claiming(near)), 2},
		"by a lot":                 {serve(t, claiming(far)), 2},
		"at a link for one use":    {serve(t, claiming(near), status(http.StatusNotFound)), 2},
		"until it is known":        {serve(t, claiming(far), withoutRanges(content)), 2},
		"with empty ranges":        {serve(t, claimingWithRanges(far)), 3},
		"with ranges that fail":    {serve(t, claimingWithRanges(near), withRanges("a")), 2},
		"no length, no last chunk": {serve(t, after(len(content), withoutLength, hangUp)), 2},
		"a real break near the end": {
			serve(t, after(590_000, withoutRanges(content), hangUp), withoutRanges(content)), 2,
		},
	} {
		t.Run(name, func(t *testing.T) {
			checkReadsAll(t, mustOpen(t, c.server.URL, testTimeouts).Body, content)
			c.server.checkRequests(t, c.requests)
		})
	}
}

func TestASlowServerIsNotWaitedForNearTheEnd(t *testing.T) {
	short := testTimeouts
	short.recheck = 20 * time.Millisecond
	short.header = time.Hour
	checkReadsAll(t, mustOpen(t, serve(t, claiming(618_000), silent).URL, short).Body, content)
}

func TestAFileThatLacksMostOfItsLengthIsAnError(t *testing.T) {
	s := serve(t, claiming(2_000_000))
	_, err := io.ReadAll(mustOpen(t, s.URL, testTimeouts).Body)
	checkError(t, err, "600000 of 2000000 bytes")
	s.checkRequests(t, 2)
}

// A decoder looks for tags at the end of a file before it plays it.
func TestSeekingPastTheTrueEndLosesNothing(t *testing.T) {
	body := mustOpen(t, serve(t, claimingWithRanges(618_000)).URL, testTimeouts).Body.(io.ReadSeeker)
	_, _ = body.Seek(-128, io.SeekEnd)
	checkReadsAll(t, body, nil)
	_, _ = body.Seek(0, io.SeekStart)
	checkReadsAll(t, body, content)
}
