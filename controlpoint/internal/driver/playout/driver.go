// Package playout drives driftless's own speakers, through their Playout service. Such a speaker follows
// the source's clock, takes an RTP feed, and reports by GENA events when it played which frame.
package playout

import (
	"context"
	"log/slog"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/discovery"
	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/driver/upnpcontrol"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/controlpoint/internal/throttle"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
	"github.com/driftless/driftless/internal/transport/sender"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Driver is the driver of driftless speakers. Its fields are set before its first use.
type Driver struct {
	Context    context.Context // ends when the source stops
	Reference  clock.Reference
	ClockPort  uint16 // of the source's NTP server
	HTTPPort   int    // of the source's HTTP server, where the tunnels are
	Tunnels    *sender.TunnelServer
	Subscriber discovery.Subscriber
	Limits     *throttle.Limits
	Log        *slog.Logger

	channel       congestion.Channel // which all feeds are taken to share, until their delays show otherwise
	lastCueNumber atomic.Uint64
}

// Traits implements driver.Driver.
func (*Driver) Traits() driver.Traits {
	return driver.Traits{
		Kind:          settings.KindPlayout,
		HasTransports: true,
		DiscoveryTime: 550 * time.Millisecond, // three searches and their replies
		SettlingTime:  time.Second,
	}
}

// SearchTarget implements discovery.Driver.
func (*Driver) SearchTarget() string { return string(scpd.Playout) }

// Recognises implements discovery.Driver.
func (*Driver) Recognises(device *upnp.Remote) bool {
	return device.Service(string(scpd.Playout)) != nil
}

// NewPlayer implements driver.Driver.
func (d *Driver) NewPlayer(speaker driver.Speaker) driver.Player {
	return &player{
		Client:   upnpcontrol.NewClient(speaker, upnpcontrol.Direct, d.Log),
		driver:   d,
		speaker:  speaker,
		link:     d.channel.NewLink(),
		unclosed: map[*feed]bool{},
	}
}

// clockArguments tell a speaker which clock to follow, and where.
func (d *Driver) clockArguments() []string {
	return []string{
		"ClockID", strconv.FormatUint(uint64(d.Reference.ID), 10),
		"ClockPort", strconv.Itoa(int(d.ClockPort)),
	}
}

// tunnelArguments tell a speaker where to connect if UDP is blocked.
func (d *Driver) tunnelArguments() []string { return []string{"HTTPPort", strconv.Itoa(d.HTTPPort)} }
