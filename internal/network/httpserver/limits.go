package httpserver

import "time"

const (
	// MaxConnections caps the open connections. Those that a handler has hijacked do not count.
	MaxConnections        = 256
	maxConnectionsPerHost = 128

	// MaxHeaderBytes caps the header of a request.
	MaxHeaderBytes = 8 << 10
	// MaxMessageBytes caps a body that is read with WithBody, such as a SOAP request or a UPnP event.
	MaxMessageBytes = 256 << 10
	// maxRouteBodyBytes caps the body of a request to a route given to Handle.
	maxRouteBodyBytes = 4 << 20

	// LargeMessageBytes is the size above which a request or a reply counts against a quota. Few messages are that
	// large, so the quotas can be small. Requests and replies each have one of quotaBytes.
	LargeMessageBytes = 8 << 10
	quotaBytes        = 6 * MaxMessageBytes
	quotaBytesPerHost = 2 * MaxMessageBytes

	headerTimeout  = 10 * time.Second // to read a request's header
	requestTimeout = 20 * time.Second // to read a whole request, with its body
	// IdleTimeout is how long the server keeps a connection open between requests.
	IdleTimeout = 5 * time.Minute
)
