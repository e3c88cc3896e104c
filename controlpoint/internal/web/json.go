package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"reflect"

	"github.com/driftless/driftless/internal/api"
)

const (
	smallBody = 64 << 10
	largeBody = api.MaxRequestBytes
	// maxLargeRequests are read at once on one route, so that a flood of them costs little memory.
	maxLargeRequests = 2
)

// route makes an endpoint that takes no body and replies with JSON.
func route[Reply any](method, path string, handle func(*http.Request) (Reply, error)) endpoint {
	handler := func(w http.ResponseWriter, r *http.Request) {
		reply, err := handle(r)
		writeJSON(w, reply, err)
	}
	return endpoint{method: method, path: path, reply: reflect.TypeFor[Reply](), Handler: http.HandlerFunc(handler)}
}

// post makes an endpoint that takes JSON of up to limit bytes.
func post[Request, Reply any](path string, limit int64, handle func(*http.Request, Request) (Reply, error)) endpoint {
	largeSlots := make(chan struct{}, maxLargeRequests)
	e := route(http.MethodPost, path, func(r *http.Request) (none Reply, err error) {
		size := r.ContentLength
		switch {
		case size > limit:
			return none, api.TooLarge(size, limit)
		case size < 0: // only a request that states its length may be large
			size = smallBody
		case size > smallBody:
			select {
			case largeSlots <- struct{}{}:
				defer func() { <-largeSlots }()
			default:
				return none, httpError(http.StatusServiceUnavailable, "the source is busy with other large requests: try again")
			}
		}
		var request Request
		if err := readJSON(r.Body, size, &request); err != nil {
			return none, err
		}
		return handle(r, request)
	})
	e.request = reflect.TypeFor[Request]()
	return e
}

func readJSON(body io.ReadCloser, size int64, request any) error {
	data := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err := data.ReadFrom(http.MaxBytesReader(nil, body, size))
	_, isOverSize := errors.AsType[*http.MaxBytesError](err)
	switch {
	case isOverSize:
		return httpError(http.StatusRequestEntityTooLarge, "a request over %d KiB needs a Content-Length", size>>10)
	case err != nil:
		return httpError(http.StatusBadRequest, "the request is cut short (%v): send it again", err)
	case api.CountValues(data.Bytes()) > api.MaxRequestValues:
		const format = "the request has more than %d JSON values: send less at a time"
		return httpError(http.StatusRequestEntityTooLarge, format, api.MaxRequestValues)
	}
	decoder := json.NewDecoder(data)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(request); err != nil {
		return httpError(http.StatusBadRequest, "the source cannot read the request (%v): is it an older driftless?", err)
	}
	return nil
}

// writeJSON writes a reply, or err if that is not nil.
func writeJSON(w http.ResponseWriter, reply any, err error) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if err != nil {
		refused := asAPIError(err)
		w.WriteHeader(refused.Status)
		reply = refused
	}
	_ = json.NewEncoder(w).Encode(reply) // fails only if the client has gone
}
