package upnp

import (
	"context"
	"net/http"
	"strings"

	dms "github.com/anacrolix/dms/upnp"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp/soap"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// maxEscapeGrowth is the largest factor by which escaping for XML can lengthen a text.
const maxEscapeGrowth = len("&quot;")

// serveAction answers a SOAP request. It goes by the body alone, as clients get the SOAPACTION header wrong in many
// ways.
func (s *Stack) serveAction(w http.ResponseWriter, r *http.Request, device *hostedDevice, service *Service) {
	logFailure := func(action string, err error) {
		s.log.Debug("a UPnP action failed", "device", device.friendlyName(), "service", service.pathSegment(),
			"action", action, "from", httpserver.RemoteAddr(r), "app", r.UserAgent(), "error", err)
	}
	s.server.WithBody(w, r, func(body []byte) {
		request, err := soap.ParseRequest(body)
		if err != nil {
			logFailure(r.Header.Get("SOAPACTION"), err)
			http.Error(w, "not a SOAP request: "+err.Error(), http.StatusBadRequest)
			return
		}
		action, results, err := service.perform(device.ctx, r, request)
		if err != nil {
			logFailure(request.Action, err)
			uda.Reply(w, http.StatusInternalServerError, soap.FormatFault(err))
			return
		}
		serviceType := service.serviceType
		if uda.Satisfies(serviceType, request.ServiceType) {
			serviceType = request.ServiceType // the reply names the version that the caller knows
		}
		respond := func() {
			uda.Reply(w, http.StatusOK, soap.FormatResponse(serviceType, action.name, action.outputs, results))
		}
		if size := uda.TotalBytes(results); size > httpserver.LargeMessageBytes {
			s.server.WithLargeReply(w, r, size*maxEscapeGrowth, respond)
		} else {
			respond()
		}
	})
}

// perform finds the action that request names, and runs its handler.
func (s *Service) perform(ctx context.Context, r *http.Request, request soap.Request) (*declaredAction, Args, error) {
	action := s.actions[strings.ToLower(request.Action)]
	if action == nil {
		return nil, nil, dms.InvalidActionError
	}
	ctx, cancel := context.WithTimeout(ctx, soap.ActionTimeout)
	defer cancel()
	results, err := action.handle(ctx, Call{
		Args:  action.declaredArgs(request.Args),
		From:  httpserver.RemoteAddr(r),
		Local: httpserver.LocalAddr(r),
	})
	return action, results, err
}
