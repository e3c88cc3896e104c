package soap

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"strconv"
	"strings"

	dms "github.com/anacrolix/dms/upnp"
	goupnp "github.com/huin/goupnp/soap"

	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const maxReplyBytes = 2 << 20

// Call performs an action of the service at controlURL, and returns its results. The arguments are given in order,
// as pairs of name and value. An error wraps its cause, which is a *dms.Error if the device sent a fault.
func Call(
	ctx context.Context, controlURL *url.URL, serviceType, action string, nameValues ...string,
) (map[string]string, error) {
	if len(nameValues)%2 != 0 {
		return nil, fmt.Errorf("%s: the argument %s has no value", action, nameValues[len(nameValues)-1])
	}
	ctx, cancel := context.WithTimeout(ctx, ActionTimeout)
	defer cancel()
	transport := &callTransport{idempotent: isIdempotent(action)}
	client := goupnp.SOAPClient{EndpointURL: *controlURL, HTTPClient: http.Client{Transport: transport}}
	var results uda.ValuesElement
	err := client.PerformActionCtx(ctx, serviceType, action, argumentStruct(nameValues), &results)
	if err == nil {
		return results.Values, nil
	}
	if transport.err != nil {
		err = transport.err
	} else if fault, ok := errors.AsType[*goupnp.SOAPFaultError](err); ok {
		err = upnpFault(fault)
	}
	return nil, fmt.Errorf("%s: %w", action, err)
}

// upnpFault returns the UPnP error in a SOAP fault's detail, or else 501, Action Failed.
func upnpFault(fault *goupnp.SOAPFaultError) *dms.Error {
	detail := fault.Detail.UPnPError
	if detail.Errorcode <= 0 {
		return &dms.Error{Code: dms.ActionFailedErrorCode, Desc: strings.TrimSpace(fault.FaultString)}
	}
	return &dms.Error{Code: uint(detail.Errorcode), Desc: strings.TrimSpace(detail.ErrorDescription)}
}

// isIdempotent reports whether an action done twice has the effect of once, so that it may be retried. Retries are
// needed because some devices close the connection after each reply without saying so, when the next call may
// already be on its way.
func isIdempotent(action string) bool {
	return strings.HasPrefix(action, "Get") || strings.HasPrefix(action, "Set") || action == "Play" || action == "Stop"
}

// argumentStruct builds a struct with a tagged field for each argument, the only form in which goupnp takes them.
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

// callTransport is the [http.RoundTripper] that goupnp is given for one call. It limits the size of the reply,
// repairs its XML, and follows no redirect.
type callTransport struct {
	idempotent bool
	err        error // kept for Call, because goupnp passes on only an error's text
}

func (t *callTransport) RoundTrip(original *http.Request) (*http.Response, error) {
	// The request is made anew, because net/http can retry only one whose body it can read again.
	defer original.Body.Close()
	body, err := io.ReadAll(original.Body)
	if err != nil {
		return nil, err
	}
	ctx := original.Context()
	request, err := http.NewRequestWithContext(ctx, original.Method, original.URL.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = original.Header.Clone()
	if t.idempotent {
		uda.AllowRetry(request)
	}
	status, document, err := uda.FetchXML(request, maxReplyBytes)
	if err != nil {
		t.err = err
		return nil, err
	}
	return &http.Response{
		StatusCode:    status,
		Status:        strconv.Itoa(status),
		Header:        http.Header{},
		ContentLength: int64(len(document)),
		Body:          io.NopCloser(bytes.NewReader(document)),
	}, nil
}
