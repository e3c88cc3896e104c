package mediaserver

import (
	"github.com/driftless/driftless/internal/transport/httpstream"
	"github.com/driftless/driftless/internal/transport/sender"
)

// Deprecated: these are parts of a source. Use controlpoint.New.
const (
	StreamPrefix = httpstream.PathPrefix
	LinkOffset   = sender.LinkOffset
)
