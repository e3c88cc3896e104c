//go:build e2e

package interop

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/input/open"
	network "github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

// crowdVariable holds a number, and makes the test binary so many stand-ins for multicast speakers.
const crowdVariable = "DRIFTLESS_TEST_CROWD"

func init() {
	if count, err := strconv.Atoi(os.Getenv(crowdVariable)); err == nil {
		fmt.Fprintln(os.Stderr, serveCrowd(count))
		os.Exit(1)
	}
}

// hall is the stand-ins of one host, who join the group once between them.
type hall struct {
	join  sync.Once
	heard atomic.Int64 // when the last packet came
}

// listener has a real speaker's three services, follows the clock, takes directions, and reports as often.
// It plays nothing, and loses nothing.
type listener struct {
	stub
	hall    *hall
	clock   clock.ID
	service *upnp.Service
	port    *net.UDPConn
}

type fullVolume struct{}

func (fullVolume) Volume() (int, bool)                  { return 100, false }
func (fullVolume) SetVolume(context.Context, int) error { return nil }
func (fullVolume) SetMute(context.Context, bool) error  { return nil }

func serveCrowd(count int) (err error) {
	var devices []*upnp.Device
	for h := new(hall); len(devices) < count; {
		l := &listener{hall: h}
		if l.port, err = net.ListenUDP("udp4", nil); err != nil {
			return err
		}
		l.service = playoutOf(l.followClock, l.open, l.getInjections)
		front := av.NewMediaRenderer("", "", clock.NewReference(clock.Local{}).Now, open.Opener{}, fullVolume{})
		front.PublishVolume()
		devices = append(devices, standIn(fmt.Sprint("seat-", os.Getpid(), "-", len(devices)), append(front.Device.Services, l.service)...))
		go l.listen()
	}
	if err := serveDevices(devices...); err != nil {
		return err
	}
	select {}
}

func (l *listener) followClock(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	l.mu.Lock()
	if id := clock.ID(numberIn(call, "ClockID")); id != l.clock && l.follower != nil {
		l.follower.Close()
		l.follower, l.opened = nil, scpd.Injections{}
	}
	l.clock = clock.ID(numberIn(call, "ClockID"))
	l.mu.Unlock()
	return l.stub.followClock(ctx, call)
}

func (l *listener) open(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	reply, err := l.stub.open(ctx, call)
	if err == nil {
		reply["Port"], reply["Reserve"] = fmt.Sprint(l.port.LocalAddr().(*net.UDPAddr).Port), fmt.Sprint(tallyReserve.Milliseconds())
	}
	return reply, err
}

func (l *listener) listen() {
	var due time.Time
	for datagram := make([]byte, 2048); ; {
		n, from, err := l.port.ReadFromUDPAddrPort(datagram)
		l.mu.Lock()
		if d, directs := rtp.ParseMulticastControl(datagram[:n], l.opened.Feed); directs {
			l.hall.join.Do(func() { go l.hall.listen(d.Group, from) })
			if l.opened.Stream != d.SSRC {
				l.opened.Stream, due = d.SSRC, time.Now().Add(2*window)
			}
		} else if err != nil {
			if l.opened.Feed != 0 {
				l.opened.Unheard = now().Sub(clock.Host(l.hall.heard.Load())) > 3*window
				l.service.Set(upnp.Args{"Injections": l.injections()})
			}
			due = time.Now().Add(900*time.Millisecond - rand.N(window/2))
		}
		l.mu.Unlock()
		_ = l.port.SetReadDeadline(due)
	}
}

func (h *hall) listen(group, source netip.AddrPort) {
	local, _ := network.LocalAddrFor(source.String())
	conn, err := network.JoinGroup(group, local)
	for inbox := network.NewBatchReader(conn); err == nil; h.heard.Store(int64(now())) {
		_, _, err = inbox.Read()
	}
}
