package mdns

import (
	"context"
	"log/slog"

	"github.com/driftless/driftless/internal/network/lan"
)

// Serve is Run with no log.
func Serve(
	ctx context.Context, label string, pagePort uint16, network *lan.Network, links func() []lan.Link, changed func(Name),
) error {
	return Run(ctx, Config{label, pagePort, network, links, changed, slog.New(slog.DiscardHandler)})
}
