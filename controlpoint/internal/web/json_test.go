package web

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/driftless/driftless/internal/api"
)

func TestARefusalOfABodyNamesItsCause(t *testing.T) {
	accept := func(*http.Request, []any) (empty, error) { return empty{}, nil }
	const limit = 1 << 20
	list := func(item string, count int) *strings.Reader {
		return strings.NewReader("[" + strings.Repeat(item, count) + "0]")
	}
	for _, c := range []struct {
		body   io.Reader
		status int
		want   string
	}{
		{list(" ", limit), 413, "1048579 bytes, and the limit is 1024 KiB"},
		{io.MultiReader(list(" ", smallBody)), 413, "over 64 KiB needs a Content-Length"},
		{list("0,", api.MaxRequestValues), 413, "more than 100000 JSON values"},
		{list(`",,,",`, api.MaxRequestValues/2), 200, "{}"},
		{iotest.ErrReader(io.ErrUnexpectedEOF), 400, "cut short"},
	} {
		w := httptest.NewRecorder()
		post("/", limit, accept).ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/", c.body))
		if w.Code != c.status || !strings.Contains(w.Body.String(), c.want) {
			t.Errorf("got %d %s, want %d %s", w.Code, w.Body, c.status, c.want)
		}
	}
}
