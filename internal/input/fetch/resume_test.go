package fetch

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"slices"
	"testing"
	"time"
)

func TestResumesAtTheSameByte(t *testing.T) {
	ranged := withRanges("a")
	whole := withoutRanges(content)
	wantsRest := func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Range") != "bytes=70001-" || r.Header.Get("If-Range") != `"a"` {
			t.Errorf("the request has the header %v", r.Header)
		}
		ranged(w, r)
	}
	inPieces := func(w http.ResponseWriter, r *http.Request) {
		var from int
		_, _ = fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-", &from)
		r.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", from, from+99_999))
		ranged(w, r)
	}
	for name, c := range map[string]struct {
		server   *server
		requests int32
	}{
		"by range":        {serve(t, after(70_001, ranged, hangUp), wantsRest), 2},
		"again and again": {serve(t, after(70_001, ranged, hangUp)), 9},
		"through an outage": {serve(t, after(70_001, ranged, hangUp), hangUp, status(http.StatusBadGateway),
			wantsRest), 4},
		"by discarding":    {serve(t, after(300_000, whole, hangUp), after(10, whole, hangUp), whole), 3},
		"without a length": {serve(t, after(70_001, withoutLength, hangUp), hangUp, withoutLength), 3},
		"in pieces":        {serve(t, inPieces), 6},
		"after a link expired": {
			serve(t, redirect("/1"), after(70_001, ranged, hangUp), status(http.StatusForbidden),
				redirect("/2"), wantsRest), 5,
		},
	} {
		t.Run(name, func(t *testing.T) {
			checkReadsAll(t, mustOpen(t, c.server.URL, testTimeouts).Body, content)
			c.server.checkRequests(t, c.requests)
		})
	}
}

func TestStalls(t *testing.T) {
	short := testTimeouts
	short.stall = 100 * time.Millisecond
	short.longStall = 100 * time.Millisecond
	s := serve(t, after(20_000, withRanges("a"), silent), withRanges("a"))
	checkReadsAll(t, mustOpen(t, s.URL, short).Body, content)

	_, err := io.ReadAll(mustOpen(t, serve(t, after(20_000, withoutLength, silent)).URL, short).Body)
	checkError(t, err, "stopped sending")
}

func TestGivesUpRatherThanSplice(t *testing.T) {
	ranged := after(70_001, withRanges("a"), hangUp)
	reversed := slices.Clone(content)
	slices.Reverse(reversed)
	whole := after(70_001, withoutRanges(content), hangUp)
	for name, c := range map[string]struct {
		server   *server
		want     string
		requests int32
	}{
		"new tag":    {serve(t, ranged, withRanges("b")), "changed", 2},
		"new size":   {serve(t, whole, withoutRanges(content[:100_000])), "changed", 2},
		"new bytes":  {serve(t, whole, withoutRanges(reversed)), "changed", 2},
		"gone":       {serve(t, ranged, status(http.StatusNotFound)), "404", 2},
		"down":       {serve(t, ranged, status(http.StatusServiceUnavailable)), "503", 0},
		"live input": {serve(t, after(70_001, withoutLength, hangUp), withoutRanges(reversed)), "hung up", 2},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := io.ReadAll(mustOpen(t, c.server.URL, testTimeouts).Body)
			checkError(t, err, c.want)
			if !bytes.Equal(got, content[:70_001]) {
				t.Errorf("got %d bytes, want those before the break", len(got))
			}
			if c.requests > 0 {
				c.server.checkRequests(t, c.requests)
			} else if requests := int(c.server.requests.Load()); requests < 1+testTimeouts.retries ||
				requests > 2+testTimeouts.retries {
				t.Errorf("the server got %d requests", requests)
			}
		})
	}
}
