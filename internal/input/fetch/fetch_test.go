package fetch

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestOpenFollowsRedirects(t *testing.T) {
	s := serve(t, redirect("/there"), func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Accept-Encoding") != "identity" || r.Referer() != "" {
			t.Errorf("the request has the header %v", r.Header)
		}
		withRanges("a")(w, r)
	})
	resource, err := Open(t.Context(), s.URL, Anywhere)
	if err != nil {
		t.Fatal(err)
	}
	defer resource.Body.Close()
	if resource.MIME != "audio/flac" || resource.URL.Path != "/there" {
		t.Errorf("got %s from %s", resource.MIME, resource.URL)
	}
	checkReadsAll(t, resource.Body, content)
}

func TestHTTPS(t *testing.T) {
	s := httptest.NewUnstartedServer(after(70_001, withRanges("a"), hangUp))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.StartTLS()
	defer s.Close()
	_, err := Open(t.Context(), s.URL, Anywhere)
	checkError(t, err, "certificate")

	c := newClient(testTimeouts)
	c.tls = s.Client().Transport.(*http.Transport).TLSClientConfig
	_, err = c.open(t.Context(), s.URL, RemoteOnly)
	checkError(t, err, "loopback")
	resource, err := c.open(t.Context(), s.URL, Anywhere)
	if err != nil {
		t.Fatal(err)
	}
	defer resource.Body.Close()
	checkReadsAll(t, resource.Body, content)
}

func TestPeekCostsNoRequest(t *testing.T) {
	for _, handler := range []http.HandlerFunc{withRanges("a"), withoutLength} {
		s := serve(t, handler)
		resource := mustOpen(t, s.URL, testTimeouts)
		for _, n := range []int{10, 9000} {
			if head, err := resource.Peek(n); !bytes.Equal(head, content[:n]) {
				t.Errorf("got %d bytes and %v, want the first %d", len(head), err, n)
			}
		}
		checkReadsAll(t, resource.Body, content)
		s.checkRequests(t, 1)
	}
}

func TestOnlyRangesWithALengthSeek(t *testing.T) {
	for name, c := range map[string]struct {
		server *server
		want   []byte
		seeks  bool
	}{
		"ranges":         {serve(t, withRanges("a")), content, true},
		"no ranges":      {serve(t, withoutRanges(content)), content, false},
		"no length":      {serve(t, withoutLength), content, false},
		"refuses ranges": {serve(t, status(http.StatusNotAcceptable), withoutLength), content, false},
		"empty":          {serve(t, status(http.StatusRequestedRangeNotSatisfiable), withoutRanges(nil)), nil, false},
	} {
		body := mustOpen(t, c.server.URL, testTimeouts).Body
		if _, seeks := body.(io.Seeker); seeks != c.seeks {
			t.Errorf("%s: seeks is %v", name, seeks)
		}
		checkReadsAll(t, body, c.want)
	}
}

func TestOpenNamesTheCause(t *testing.T) {
	compressed := func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Encoding", "br") }
	for url, want := range map[string]string{
		"file:///song.wav": "only http and https",
		"song.wav":         "only http and https",
		"http:///song.wav": "no host",
		"http://%secret":   "not a valid URL",
		serve(t, status(http.StatusNotFound)).URL + "?secret": "404 Not Found",
		serve(t, redirect("file:///song.wav")).URL:            "only http and https",
		serve(t, redirect("/again?secret")).URL:               "redirects",
		serve(t, hangUp).URL:                                  "hung up",
		serve(t, compressed).URL:                              "compressed",
	} {
		_, err := Open(t.Context(), url, Anywhere)
		checkError(t, err, want)
		if err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("the error repeats the URL: %v", err)
		}
	}
	short := testTimeouts
	short.answer = 20 * time.Millisecond
	_, err := newClient(short).open(t.Context(), serve(t, silent).URL, Anywhere)
	checkError(t, err, "did not answer")
}

func TestSeekMakesRequestsOnlyWhenItMust(t *testing.T) {
	s := serve(t, withRanges("a"))
	body := mustOpen(t, s.URL, testTimeouts).Body.(io.ReadSeeker)
	if size, err := body.Seek(0, io.SeekEnd); size != int64(len(content)) || err != nil {
		t.Fatalf("the size is %d, %v", size, err)
	}
	for _, step := range []struct {
		offset   int64
		whence   int
		want     int64
		requests int32
	}{
		{0, io.SeekStart, 0, 1}, {50_000, io.SeekCurrent, 50_100, 1}, {-1000, io.SeekEnd, 599_000, 2},
		{7, io.SeekStart, 7, 3},
	} {
		at, err := body.Seek(step.offset, step.whence)
		got := make([]byte, 100)
		_, readErr := io.ReadFull(body, got)
		if at != step.want || !bytes.Equal(got, content[step.want:][:100]) {
			t.Errorf("%v: wrong bytes at %d: %v, %v", step, at, err, readErr)
		}
		s.checkRequests(t, step.requests)
	}
	if _, err := body.Seek(-1, io.SeekStart); err == nil {
		t.Error("it sought to before the start")
	}
	if _, err := body.Seek(5, io.SeekEnd); err != nil {
		t.Error(err)
	}
	checkReadsAll(t, body, nil)
	s.checkRequests(t, 3)
}

func TestCancelAndCloseUnblockARead(t *testing.T) {
	for _, handler := range []http.HandlerFunc{withRanges("a"), withoutLength} {
		for _, want := range []error{context.Canceled, fs.ErrClosed} {
			s := serve(t, after(10, handler, silent))
			ctx, cancel := context.WithCancel(t.Context())
			resource, err := Open(ctx, s.URL, Anywhere)
			if err != nil {
				t.Fatal(err)
			}
			stop := map[error]func(){context.Canceled: cancel, fs.ErrClosed: func() { resource.Body.Close() }}[want]
			time.AfterFunc(10*time.Millisecond, stop)
			if _, err := io.ReadAll(resource.Body); !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
			s.checkRequests(t, 1)
			cancel()
		}
	}
}
