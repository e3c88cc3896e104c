package upnp

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/text/xmltext"
)

var (
	// controlTransport carries all of the control point's requests, so each warms a connection for the next.
	controlTransport = newTransport()
	userAgent        = softwareHeader(manufacturer + "/1")
)

// newTransport uses no proxy. It is used without an http.Client, which would follow redirects.
func newTransport() *http.Transport {
	return &http.Transport{
		DialContext:            (&net.Dialer{Timeout: describeTimeout, KeepAlive: time.Minute}).DialContext,
		DisableCompression:     true,
		MaxIdleConns:           maxIdleConnections,
		MaxIdleConnsPerHost:    maxIdleConnectionsPerHost,
		IdleConnTimeout:        clientIdleTimeout,
		MaxResponseHeaderBytes: maxReplyHeaderBytes,
	}
}

// allowRepeat lets net/http send a request again if a kept connection turns out to be dead.
// The header is not sent.
func allowRepeat(r *http.Request) { r.Header["Idempotency-Key"] = nil }

// sendGENA makes a request whose reply has only a status and a header.
func sendGENA(ctx context.Context, method, url string, header http.Header, body string) (int, http.Header, error) {
	request, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header = header.Clone()
	request.Header.Set("User-Agent", userAgent)
	allowRepeat(request)
	response, err := controlTransport.RoundTrip(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	if response.ContentLength > 0 { // without a length, the device may never close
		_, _ = io.CopyN(io.Discard, response.Body, maxReplyHeaderBytes)
	}
	return response.StatusCode, response.Header, nil
}

// StatusError is a reply with an HTTP status that means neither success nor a UPnP fault.
type StatusError int

func (e StatusError) Error() string { return fmt.Sprintf("the reply is HTTP status %d", int(e)) }

// fetchXML returns the reply's status and its repaired document.
func fetchXML(request *http.Request, limit int64) (int, []byte, error) {
	request.Header.Set("User-Agent", userAgent)
	response, err := controlTransport.RoundTrip(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	body, readErr := io.ReadAll(io.LimitReader(response.Body, limit+1))
	if int64(len(body)) > limit {
		return 0, nil, fmt.Errorf("the reply is over %d KiB", limit>>10)
	}
	// A whole document is good even if its declared length was wrong.
	document, err := xmltext.Repair(body)
	switch {
	case err != nil && readErr != nil:
		return 0, nil, readErr
	case response.StatusCode != http.StatusOK && (err != nil || !bytes.Contains(document, []byte("Fault"))):
		return 0, nil, StatusError(response.StatusCode)
	}
	return response.StatusCode, document, err
}
