package upnp

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/anacrolix/dms/soap"
	dms "github.com/anacrolix/dms/upnp"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/text/xmltext"
)

// serveAction goes by the body alone, as clients get SOAPACTION wrong in many ways.
func (s *Stack) serveAction(w http.ResponseWriter, r *http.Request, device *hostedDevice, service *Service) {
	s.http.WithBody(w, r, func(body []byte) {
		request, err := parseAction(body)
		if err != nil {
			http.Error(w, "not a SOAP request: "+err.Error(), http.StatusBadRequest)
			return
		}
		action := service.actions[strings.ToLower(request.name.Local)]
		if action == nil {
			reply(w, http.StatusInternalServerError, envelope(faultBody(dms.InvalidActionError)))
			return
		}
		ctx, cancel := context.WithTimeout(device.ctx, actionTimeout)
		defer cancel()
		results, err := action.handle(ctx, Call{action.declaredArgs(request.args), httpserver.RemoteAddr(r), httpserver.LocalAddr(r)})
		if err != nil {
			s.log.Debug("an action failed", "action", action.name, "from", httpserver.RemoteAddr(r), "error", err)
			reply(w, http.StatusInternalServerError, envelope(faultBody(err)))
			return
		}
		namespace := service.serviceType
		if satisfies(namespace, request.name.Space) {
			namespace = request.name.Space // the version that the caller knows
		}
		answer := func() { reply(w, http.StatusOK, envelope(action.responseBody(namespace, results))) }
		if size := results.size(); size > largeMessageBytes {
			s.http.WithLargeReply(w, r, size*escapedGrowth, answer)
		} else {
			answer()
		}
	})
}

// parseAction returns the first element in the envelope's body.
func parseAction(document []byte) (action argsElement, err error) {
	d, err := xmltext.NewDecoder(document)
	if err != nil {
		if completed, ok := completeEnvelope(document); ok {
			d, err = xmltext.NewDecoder(completed)
		}
	}
	if err != nil {
		return action, err
	}
	for inBody := false; ; {
		element, found, err := nextChild(d)
		switch {
		case !found:
			return action, errors.Join(errors.New("it names no action"), err)
		case inBody:
			err = d.DecodeElement(&action, &element)
			return action, err
		case strings.EqualFold(element.Name.Local, "Body"):
			inBody = true
		case !strings.EqualFold(element.Name.Local, "Envelope"):
			if err := d.Skip(); err != nil {
				return action, err
			}
		}
	}
}

func (a *declaredAction) declaredArgs(given Args) Args {
	args := Args{}
	for _, name := range slices.Sorted(maps.Keys(given)) { // so that of two spellings the same one always counts
		value := given[name]
		in, declared := a.inputs[strings.ToLower(name)]
		if _, alsoExact := given[in.name]; !declared || alsoExact && name != in.name {
			continue
		}
		if !in.isString {
			value = strings.TrimSpace(value)
		}
		args[in.name] = value
	}
	return args
}

func (a *declaredAction) responseBody(namespace string, results Args) string {
	var b strings.Builder
	b.WriteString("<u:" + a.name + `Response xmlns:u="` + xmltext.Escape(namespace) + `">`)
	for _, name := range a.outputs {
		writeElement(&b, name, results[name])
	}
	b.WriteString("</u:" + a.name + "Response>")
	return b.String()
}

func envelope(body string) string {
	return xmlDeclaration + `<s:Envelope xmlns:s="` + soap.EnvelopeNS + `" s:encodingStyle="` + soap.EncodingStyle + `">` +
		"<s:Body>" + body + "</s:Body></s:Envelope>\n"
}
