package upnp

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strconv"
	"strings"

	dms "github.com/anacrolix/dms/upnp"
	"github.com/huin/goupnp/soap"

	"github.com/driftless/driftless/internal/text/xmltext"
)

// Call performs an action, given its arguments in order as pairs of name and value. Errors keep
// their cause, for errors.Is and FaultOf. Concurrent calls use separate connections.
func (s *RemoteService) Call(ctx context.Context, action string, nameValues ...string) (Args, error) {
	if len(nameValues)%2 != 0 {
		return nil, fmt.Errorf("%s: the argument %s has no value", action, nameValues[len(nameValues)-1])
	}
	ctx, cancel := context.WithTimeout(ctx, actionTimeout)
	defer cancel()
	exchange := &soapExchange{repeatable: repeatable(action)}
	client := soap.SOAPClient{EndpointURL: *s.control, HTTPClient: http.Client{Transport: exchange}}
	var results argsElement
	err := client.PerformActionCtx(ctx, s.serviceType, action, argumentStruct(nameValues), &results)
	if fault, ok := errors.AsType[*soap.SOAPFaultError](err); ok {
		detail := fault.Detail.UPnPError
		if detail.Errorcode <= 0 {
			detail.Errorcode, detail.ErrorDescription = dms.ActionFailedErrorCode, fault.FaultString
		}
		err = Errorf(detail.Errorcode, "%s", strings.TrimSpace(detail.ErrorDescription))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", action, cmp.Or(exchange.err, err))
	}
	return results.args, nil
}

// repeatable reports whether an action done twice is the same as once. Some devices close a connection
// after each reply without saying so, and the next call may already be on its way.
func repeatable(action string) bool {
	return strings.HasPrefix(action, "Get") || strings.HasPrefix(action, "Set") || action == "Play" || action == "Stop"
}

// argumentStruct builds the struct from which goupnp takes arguments.
func argumentStruct(nameValues []string) any {
	fields := make([]reflect.StructField, len(nameValues)/2)
	for i := range fields {
		fields[i] = reflect.StructField{
			Name: "Argument" + strconv.Itoa(i),
			Type: reflect.TypeFor[string](),
			Tag:  reflect.StructTag("soap:" + strconv.Quote(nameValues[2*i])),
		}
	}
	arguments := reflect.New(reflect.StructOf(fields))
	for i := range fields {
		arguments.Elem().Field(i).SetString(xmltext.Clean(nameValues[2*i+1]))
	}
	return arguments.Interface()
}

// soapExchange is goupnp's transport for one call. It limits and repairs the reply, hides any
// redirect, and keeps the error, which goupnp flattens to text.
type soapExchange struct {
	repeatable bool
	err        error
}

func (e *soapExchange) RoundTrip(original *http.Request) (*http.Response, error) {
	defer original.Body.Close()
	body, err := io.ReadAll(original.Body)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(original.Context(), original.Method, original.URL.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = original.Header.Clone()
	if e.repeatable {
		allowRepeat(request)
	}
	status, document, err := fetchXML(request, maxReplyBytes)
	if err != nil {
		e.err = err
		return nil, err
	}
	return &http.Response{
		StatusCode: status, Status: strconv.Itoa(status), Header: http.Header{},
		ContentLength: int64(len(document)), Body: io.NopCloser(bytes.NewReader(document)),
	}, nil
}
