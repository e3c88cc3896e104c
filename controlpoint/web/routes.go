// Package web serves a source's JSON API, which openapi.yaml describes, and its metrics.
package web

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	_ "embed"
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/tunnel"
)

//go:embed openapi.yaml
var description []byte

const (
	prefix    = "/api/v1"
	maxPage   = 500
	usualPage = 100
)

// endpoint is a route, with the JSON types that it takes and gives, if any.
type endpoint struct {
	method, path   string
	request, reply reflect.Type
	guarded        bool // it changes settings
	http.Handler
}

// done is the reply to a command that has nothing to tell.
type done struct{}

func endpoints(source api.Source) []endpoint {
	announcement := func(r *http.Request) (api.Announcement, error) {
		id, _ := strconv.Atoi(r.PathValue("id")) // there is none with the id 0
		return source.Announcement(id, r.Method == http.MethodDelete)
	}
	return []endpoint{
		ask("GET", "/status", func(*http.Request) (api.Status, error) { return source.Status(), nil }),
		{method: "GET", path: "/events", Handler: newEvents(source)},
		ask("GET", "/history", func(*http.Request) (api.History, error) { return source.History(), nil }),
		ask("GET", "/speakers", func(r *http.Request) ([]api.Speaker, error) { return source.Members(r.Context(), r.FormValue("to")) }),
		{method: "GET", path: "/speakers/{name}/feed.sdp", Handler: http.HandlerFunc(source.ServeSDP)},
		ask("GET", "/groups/{udn}", func(r *http.Request) (api.Group, error) { return source.Group(r.PathValue("udn")) }),
		{method: "GET", path: "/groups/{udn}/stream.sdp", Handler: http.HandlerFunc(source.ServeStreamSDP)},
		ask("GET", "/groups/{udn}/queue", paged(func(r *http.Request, start, count int) (api.Queue, error) {
			return source.Queue(r.PathValue("udn"), start, count)
		})),
		ask("GET", "/library", paged(func(r *http.Request, start, count int) (api.Listing, error) {
			return source.Browse(r.FormValue("id"), r.FormValue("search"), start, count)
		})),
		post("/play", maxRequest, func(r *http.Request, request api.Play) (api.Playing, error) {
			return source.Play(r.Context(), request, tunnel.Caller(r))
		}),
		post("/control", smallBody, func(r *http.Request, request api.Control) (done, error) {
			return done{}, source.Control(r.Context(), request)
		}),
		post("/volume", smallBody, func(r *http.Request, request api.SetVolume) (api.Volume, error) {
			return source.Volume(r.Context(), request)
		}),
		post("/announcements", smallBody, func(r *http.Request, request api.Announce) (api.Announcement, error) {
			return source.Announce(r.Context(), request, tunnel.Caller(r))
		}),
		ask("GET", "/announcements/{id}", announcement),
		ask("DELETE", "/announcements/{id}", announcement),
		post("/cues", maxRequest, func(r *http.Request, request api.SendCues) (api.CuesTaken, error) {
			return source.SendCues(r.Context(), request)
		}),
		post("/identify", smallBody, func(r *http.Request, request api.Identify) (api.Announcement, error) {
			return source.Identify(r.Context(), request)
		}),
		guard(post("/speaker", smallBody, func(r *http.Request, request api.SetSpeaker) (done, error) {
			return done{}, source.SetSpeaker(r.Context(), request)
		})),
		guard(post("/group", smallBody, func(r *http.Request, request api.SetGroup) (done, error) {
			return done{}, source.SetGroup(r.Context(), request)
		})),
		{method: "GET", path: "/openapi.yaml", Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/yaml")
			_, _ = w.Write(description) // fails only if the client has gone
		})},
	}
}

// Handler serves the routes under /api/v1. With a token, changes to settings need that.
func Handler(source api.Source, token string) http.Handler {
	mux := http.NewServeMux()
	for _, e := range endpoints(source) {
		if e.guarded && token != "" {
			e.Handler = needToken(token, e.Handler)
		}
		mux.Handle(e.method+" "+prefix+e.path, e.Handler)
	}
	return mux
}

func guard(e endpoint) endpoint {
	e.guarded = true
	return e
}

func needToken(token string, next http.Handler) http.Handler {
	want := sha256.Sum256([]byte(token)) // so that not even its length shows
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if got := sha256.Sum256([]byte(given)); strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(got[:], want[:]) == 1 {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Set("WWW-Authenticate", "Bearer")
		answer(w, nil, api.Errorf(http.StatusUnauthorized, "changing settings needs the source's token: give it in %s", api.TokenVariable))
	})
}

func paged[R any](list func(r *http.Request, start, count int) (R, error)) func(*http.Request) (R, error) {
	return func(r *http.Request) (none R, err error) {
		start, startErr := strconv.ParseUint(cmp.Or(r.FormValue("start"), "0"), 10, 30)
		count, countErr := strconv.ParseUint(cmp.Or(r.FormValue("count"), strconv.Itoa(usualPage)), 10, 30)
		if startErr != nil || countErr != nil || count == 0 {
			return none, api.Errorf(http.StatusBadRequest, "start is a whole number from 0, and count from 1")
		}
		return list(r, int(start), min(int(count), maxPage))
	}
}
