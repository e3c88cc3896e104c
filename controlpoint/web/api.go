// Package web serves a source's JSON API.
package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/tunnel"
)

const (
	maxRequest = 4 << 20 // a full queue of tracks
	maxValues  = 100000  // in one request, as each takes far more room decoded
	maxAtOnce  = 2       // large requests being read, so that a flood of them costs little memory
	smallBody  = 64 << 10
)

// Handler serves the routes under /api/v1.
func Handler(source api.Source) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /api/v1/status", route(func(*http.Request) (any, error) { return source.Status(), nil }))
	mux.Handle("GET /api/v1/groups/{udn}", route(func(r *http.Request) (any, error) { return source.Group(r.PathValue("udn")) }))
	mux.Handle("POST /api/v1/play", post(maxRequest, func(r *http.Request, request api.Play) (any, error) {
		return source.Play(r.Context(), request, tunnel.Caller(r))
	}))
	mux.Handle("POST /api/v1/control", post(smallBody, func(r *http.Request, request api.Control) (any, error) {
		return struct{}{}, source.Control(r.Context(), request)
	}))
	mux.Handle("POST /api/v1/speaker", post(smallBody, func(r *http.Request, request api.SetSpeaker) (any, error) {
		return struct{}{}, source.SetSpeaker(r.Context(), request)
	}))
	mux.Handle("POST /api/v1/group", post(smallBody, func(r *http.Request, request api.SetGroup) (any, error) {
		return struct{}{}, source.SetGroup(r.Context(), request)
	}))
	mux.Handle("POST /api/v1/volume", post(smallBody, func(r *http.Request, request api.SetVolume) (any, error) {
		return source.Volume(r.Context(), request)
	}))
	mux.Handle("GET /api/v1/speakers", route(func(r *http.Request) (any, error) { return source.Members(r.Context(), r.URL.Query().Get("to")) }))
	mux.Handle("POST /api/v1/announcements", post(smallBody, func(r *http.Request, request api.Announce) (any, error) {
		return source.Announce(r.Context(), request, tunnel.Caller(r))
	}))
	announcement := route(func(r *http.Request) (any, error) {
		id, _ := strconv.Atoi(r.PathValue("id")) // there is none with the id 0
		return source.Announcement(id, r.Method == http.MethodDelete)
	})
	mux.Handle("GET /api/v1/announcements/{id}", announcement)
	mux.Handle("DELETE /api/v1/announcements/{id}", announcement)
	return mux
}

// route answers with a JSON value or an error.
type route func(*http.Request) (any, error)

func (answer route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	reply, err := answer(r)
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if err != nil {
		refusal := &api.Error{Status: http.StatusInternalServerError, Message: err.Error()}
		errors.As(err, &refusal)
		w.WriteHeader(refusal.Status)
		reply = refusal
	}
	_ = json.NewEncoder(w).Encode(reply) // fails only if the client has gone
}

func post[T any](limit int64, answer func(*http.Request, T) (any, error)) route {
	large := make(chan struct{}, maxAtOnce)
	tooLarge := api.Errorf(http.StatusRequestEntityTooLarge, "the request is too large: send less at a time")
	return func(r *http.Request) (any, error) {
		if r.ContentLength > limit {
			return nil, tooLarge
		}
		size := r.ContentLength
		if size < 0 { // only a request that states its length may be large
			size = smallBody
		} else if size > smallBody {
			select {
			case large <- struct{}{}:
				defer func() { <-large }()
			default:
				return nil, api.Errorf(http.StatusServiceUnavailable, "the source is busy with other large requests: try again")
			}
		}
		body := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		if _, err := body.ReadFrom(http.MaxBytesReader(nil, r.Body, size)); err != nil || bytes.Count(body.Bytes(), []byte(",")) > maxValues {
			return nil, tooLarge
		}
		var request T
		decoder := json.NewDecoder(body)
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&request); err != nil {
			return nil, api.Errorf(http.StatusBadRequest, "the source cannot read the request (%v): is it an older driftless?", err)
		}
		return answer(r, request)
	}
}
