package fetch

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"testing"
)

func requestFor(t *testing.T, s *server, part Range) Request {
	t.Helper()
	target, err := Parse(s.URL)
	if err != nil {
		t.Fatal(err)
	}
	return Request{URL: target, Scope: Anywhere, Range: part, Limit: int64(len(content))}
}

func TestADownloadTakesARangeFromAnyServer(t *testing.T) {
	for _, handler := range []http.HandlerFunc{withRanges("a"), withoutRanges(content), withoutLength} {
		s := serve(t, handler)
		for part, want := range map[Range][]byte{{}: content, {200_000, 999}: content[200_000:200_999]} {
			got, err := newClient(testTimeouts).download(t.Context(), requestFor(t, s, part))
			if err != nil || !bytes.Equal(got.Data, want) {
				t.Errorf("%+v gave %d bytes and %v", part, len(got.Data), err)
			}
		}
		s.checkRequests(t, 2)

		_, err := newClient(testTimeouts).download(t.Context(), requestFor(t, s, Range{599_999, 2}))
		checkError(t, err, "hung up")
		limited := requestFor(t, s, Range{})
		limited.Limit--
		_, err = newClient(testTimeouts).download(t.Context(), limited)
		checkError(t, err, "larger than")
	}
}

func TestADownloadThatIsCutShortFails(t *testing.T) {
	s := serve(t, after(1000, withoutRanges(content), hangUp))
	_, err := newClient(testTimeouts).download(t.Context(), requestFor(t, s, Range{}))
	checkError(t, err, "hung up")
}

func TestADownloadKeepsToItsScope(t *testing.T) {
	private := serve(t, withoutLength)
	remote := serve(t, withoutLength, redirect(private.URL))
	c := treatingAsRemote(remote)
	document, err := c.download(t.Context(), requestFor(t, remote, Range{}))
	if err != nil || document.Scope != RemoteOnly {
		t.Fatalf("another host's document has the scope %d, with %v", document.Scope, err)
	}
	named := requestFor(t, private, Range{})
	named.Scope = document.Scope
	for _, request := range []Request{named, requestFor(t, remote, Range{})} {
		if _, err := c.download(t.Context(), request); !errors.Is(err, errOutOfScope) {
			t.Errorf("got %v", err)
		}
	}
	private.checkRequests(t, 0)
}

func TestADownloadSendsABoundedNumberOfCookies(t *testing.T) {
	s := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		for i := range 3 * maxCookies {
			http.SetCookie(w, &http.Cookie{Name: fmt.Sprint("c", i), Value: "a"})
		}
	}, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, len(r.Cookies())) })
	resource := mustOpen(t, s.URL, testTimeouts)
	resource.Body.Close()
	got, err := resource.Download(t.Context(), requestFor(t, s, Range{}))
	if string(got.Data) != fmt.Sprint(maxCookies) {
		t.Errorf("the server got %s cookies, with %v", got.Data, err)
	}
}
