package uda

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/text/xmltext"
)

const (
	maxReplyHeaderBytes       = 16 << 10
	maxIdleConnections        = 2560 // one for each speaker that a source can know
	maxIdleConnectionsPerHost = 3    // a speaker's subscriptions are renewed together

	dialTimeout = 10 * time.Second
	idleTimeout = httpserver.IdleTimeout - time.Minute // so that a driftless server never closes first
)

// transport carries all of the control point's requests, so that each leaves a connection open for the next. It uses
// no proxy. There is no http.Client around it, because that would follow redirects.
var transport = &http.Transport{
	DialContext:            (&net.Dialer{Timeout: dialTimeout, KeepAlive: time.Minute}).DialContext,
	DisableCompression:     true,
	MaxIdleConns:           maxIdleConnections,
	MaxIdleConnsPerHost:    maxIdleConnectionsPerHost,
	IdleConnTimeout:        idleTimeout,
	MaxResponseHeaderBytes: maxReplyHeaderBytes,
}

// StatusError is a reply with an HTTP status that means neither success nor a UPnP fault.
type StatusError int

func (e StatusError) Error() string { return fmt.Sprintf("the reply is HTTP status %d", int(e)) }

// RoundTrip sends a control point's request to a device. It sets the User-Agent, and follows no redirect.
func RoundTrip(request *http.Request) (*http.Response, error) {
	request.Header.Set("User-Agent", UserAgent)
	return transport.RoundTrip(request)
}

// CloseIdleConnections closes the connections that RoundTrip keeps between requests.
func CloseIdleConnections() { transport.CloseIdleConnections() }

// AllowRetry lets net/http send a request again if a kept connection turns out to be dead. net/http takes this header
// as the sign of an idempotent request, and does not send it while it has no value.
func AllowRetry(request *http.Request) { request.Header["Idempotency-Key"] = nil }

// FetchXML makes a request, and returns the reply's status and its document, which may have up to limit bytes.
// The document has been through [xmltext.Repair]. Any status but 200 is a [StatusError], unless a SOAP fault comes
// with it.
func FetchXML(request *http.Request, limit int64) (status int, document []byte, err error) {
	response, err := RoundTrip(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	body, readErr := io.ReadAll(io.LimitReader(response.Body, limit+1))
	if int64(len(body)) > limit {
		return 0, nil, fmt.Errorf("the reply is over %d KiB", limit>>10)
	}
	document, err = xmltext.Repair(body)
	if err != nil && readErr != nil { // a whole document is good even if its declared length was wrong
		return 0, nil, readErr
	}
	if response.StatusCode != http.StatusOK {
		isFault := err == nil && bytes.Contains(document, []byte("Fault"))
		if !isFault {
			return 0, nil, StatusError(response.StatusCode)
		}
	}
	return response.StatusCode, document, err
}
