package siteclock

import (
	"context"
	"log/slog"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ptp"
)

// ptpDomain stands for the best grandmaster of a PTP domain.
type ptpDomain uint8

func (domain ptpDomain) start(
	ctx context.Context, local clock.Local, network *lan.Network, log *slog.Logger,
) func() reading {
	c, err := ptp.Start(ctx, uint8(domain), local, network, log)
	if err != nil {
		return func() reading { return reading{problem: err} }
	}
	return func() reading {
		status, err := c.Status()
		if err != nil {
			return reading{problem: err}
		}
		return newReading(status.Model, status.HasModel, status.SDPName, status.Epoch)
	}
}
