package web

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
)

var statusOfKind = map[refusal.Kind]int{
	refusal.Invalid:     http.StatusBadRequest,
	refusal.NotFound:    http.StatusNotFound,
	refusal.Conflict:    http.StatusConflict,
	refusal.Busy:        http.StatusServiceUnavailable,
	refusal.Unreachable: http.StatusBadGateway,
}

// httpError is a refusal that only HTTP has a reason for.
func httpError(status int, format string, values ...any) error {
	return &api.Error{Status: status, Message: fmt.Sprintf(format, values...)}
}

// asAPIError gives any error its HTTP status and its JSON form.
func asAPIError(err error) *api.Error {
	if ready, ok := errors.AsType[*api.Error](err); ok {
		return ready
	}
	refused, ok := errors.AsType[*refusal.Error](err)
	if !ok {
		return &api.Error{Status: http.StatusInternalServerError, Message: err.Error()}
	}
	reply := &api.Error{Status: statusOfKind[refused.Kind], Message: refused.Error()}
	if refused.Advice != "" {
		reply.Cause = refused.Cause
	}
	return reply
}
