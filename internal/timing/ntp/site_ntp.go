package ntp

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	ntpPort        = 123
	ntpSilentAfter = 4 * time.Second // three bursts
	ntpRetry       = 2 * time.Second
)

// ntpClock is another maker's server.
type ntpClock struct {
	host string
	port uint16 // zero for the usual
}

func (c ntpClock) follow(ctx context.Context, local clock.Local, network *lan.Network) func() reading {
	type attempt struct {
		*Follower
		err error
	}
	var latest atomic.Pointer[attempt]
	latest.Store(&attempt{err: fmt.Errorf("%s is being looked up", c.host)})
	go func() {
		for more := true; more; more = wake.After(ctx, ntpRetry) {
			f, err := c.start(ctx, local, network)
			if latest.Store(&attempt{f, err}); err == nil {
				stop := context.AfterFunc(ctx, f.Close)
				<-f.life.Done()
				stop()
			}
		}
	}()
	return func() reading {
		a := latest.Load()
		if a.err != nil {
			return reading{problem: a.err}
		}
		return a.read()
	}
}

func (c ntpClock) start(ctx context.Context, local clock.Local, network *lan.Network) (*Follower, error) {
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", c.host)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be looked up: give its address", c.host)
	}
	addr := addrs[0].Unmap()
	if !addr.IsPrivate() && !network.Trusts(addr) {
		return nil, fmt.Errorf("%s is not on your own network, and would be asked eight times a second: run chrony nearby, or give its network to --allow", addr)
	}
	f, err := Follow(anyClock, netip.AddrPortFrom(addr, cmp.Or(c.port, ntpPort)), 0, local)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be reached: %w", addr, err)
	}
	f.Use()
	return f, nil
}

func (f *Follower) read() reading {
	f.mu.Lock()
	defer f.mu.Unlock()
	now, r := f.local.Now(), reading{standard: SDPClockName(f.route.udpServer), epoch: NTPEpoch}
	if f.heard == 0 || now.Sub(f.heard) > ntpSilentAfter {
		r.problem = fmt.Errorf("%s gives no good answer: check that it runs, is synchronised, and allows this host", f.route.udpServer)
	} else {
		r.model, r.problem = readFilter(&f.filter, now)
	}
	return r
}
