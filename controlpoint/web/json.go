package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"reflect"

	"github.com/driftless/driftless/internal/api"
)

const (
	maxRequest = 4 << 20 // a full queue of tracks
	maxValues  = 100000  // in one request, as each takes far more room decoded
	maxAtOnce  = 2       // large requests being read, so that a flood of them costs little memory
	smallBody  = 64 << 10
)

// ask is a route that takes no body.
func ask[R any](method, path string, handle func(*http.Request) (R, error)) endpoint {
	return endpoint{method: method, path: path, reply: reflect.TypeFor[R](), Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply, err := handle(r)
		answer(w, reply, err)
	})}
}

// answer writes a JSON value or an error.
func answer(w http.ResponseWriter, reply any, err error) {
	w.Header().Set("Cache-Control", "no-store")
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

func post[T, R any](path string, limit int64, handle func(*http.Request, T) (R, error)) endpoint {
	large := make(chan struct{}, maxAtOnce)
	tooLarge := api.Errorf(http.StatusRequestEntityTooLarge, "the request is too large: send less at a time")
	e := ask(http.MethodPost, path, func(r *http.Request) (none R, err error) {
		if r.ContentLength > limit {
			return none, tooLarge
		}
		size := r.ContentLength
		if size < 0 { // only a request that states its length may be large
			size = smallBody
		} else if size > smallBody {
			select {
			case large <- struct{}{}:
				defer func() { <-large }()
			default:
				return none, api.Errorf(http.StatusServiceUnavailable, "the source is busy with other large requests: try again")
			}
		}
		body := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		if _, err := body.ReadFrom(http.MaxBytesReader(nil, r.Body, size)); err != nil || bytes.Count(body.Bytes(), []byte(",")) > maxValues {
			return none, tooLarge
		}
		var request T
		decoder := json.NewDecoder(body)
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&request); err != nil {
			return none, api.Errorf(http.StatusBadRequest, "the source cannot read the request (%v): is it an older driftless?", err)
		}
		return handle(r, request)
	})
	e.request = reflect.TypeFor[T]()
	return e
}
