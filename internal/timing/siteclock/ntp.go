package siteclock

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
)

const (
	// ntpSilenceLimit is how long a server may give no valid reply and still be followed: three bursts of requests.
	ntpSilenceLimit = 4 * time.Second
	// ntpRetryInterval is the wait before a server that failed or expired is looked up again.
	ntpRetryInterval = 2 * time.Second
	// ntpSettleTime is how long a server is measured before it is followed. A model that has only just locked can
	// be some ppm off, which takes half a minute to slew out.
	ntpSettleTime = 3500 * time.Millisecond
)

// ntpServer is a third-party NTP server.
type ntpServer struct {
	host string
	port uint16 // zero for the default
}

// ntpAttempt is the result of one attempt to follow a server.
type ntpAttempt struct {
	follower *ntp.Follower
	address  netip.AddrPort
	began    time.Time
	err      error
}

func (s ntpServer) start(
	ctx context.Context, local clock.Local, network *lan.Network, log *slog.Logger,
) func() reading {
	var latest atomic.Pointer[ntpAttempt]
	latest.Store(&ntpAttempt{err: fmt.Errorf("%s is being looked up", s.host)})
	go func() {
		for {
			attempt := s.connect(ctx, local, network, log)
			latest.Store(&attempt)
			if attempt.err == nil {
				select {
				case <-attempt.follower.Done():
				case <-ctx.Done():
					attempt.follower.Close()
				}
			}
			if !wake.After(ctx, ntpRetryInterval) {
				return
			}
		}
	}()
	return func() reading { return latest.Load().read() }
}

// connect looks the server up, and starts a follower that polls it at the rate used while playing.
func (s ntpServer) connect(ctx context.Context, local clock.Local, network *lan.Network, log *slog.Logger) ntpAttempt {
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", s.host)
	if err != nil {
		log.Debug("cannot look up an NTP server", "name", s.host, "cause", err)
		return ntpAttempt{err: fmt.Errorf("%s cannot be looked up: give its address", s.host)}
	}
	addr := addrs[0].Unmap()
	if !addr.IsPrivate() && !network.Trusts(addr) {
		return ntpAttempt{err: fmt.Errorf("%s is not on your own network, and would be asked eight times a second: "+
			"run chrony nearby, or give its network to --allow", addr)}
	}
	address := netip.AddrPortFrom(addr, cmp.Or(s.port, ntp.DefaultPort))
	follower, err := ntp.NewFollower(ntp.AnyClock, address, 0, local, log)
	if err != nil {
		return ntpAttempt{err: fmt.Errorf("%s cannot be reached: %w", addr, err)}
	}
	follower.Use() // never released: the reference depends on this clock for as long as the follower runs
	return ntpAttempt{follower: follower, address: address, began: time.Now()}
}

func (a *ntpAttempt) read() reading {
	if a.err != nil {
		return reading{problem: a.err}
	}
	if !a.follower.AnsweredWithin(ntpSilenceLimit) {
		err := fmt.Errorf("%s gives no good answer: check that it runs, is synchronised, and allows this host", a.address)
		return reading{problem: err}
	}
	model, ok := a.follower.Model()
	return newReading(model, ok && time.Since(a.began) >= ntpSettleTime, ntp.SDPClockName(a.address), ntp.Epoch)
}
