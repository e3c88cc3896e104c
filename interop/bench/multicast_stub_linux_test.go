//go:build bench

package bench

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
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/interop/internal/testbed"
	"github.com/driftless/driftless/scpd"
)

// multicastStubsVariable makes a copy of the test binary serve the given number of multicastStubs.
const multicastStubsVariable = "DRIFTLESS_TEST_CROWD"

func init() {
	if count, err := strconv.Atoi(os.Getenv(multicastStubsVariable)); err == nil {
		fmt.Fprintln(os.Stderr, serveMulticastStubs(count))
		os.Exit(1)
	}
}

// groupMember joins the multicast group once, for all the stubs of one machine.
type groupMember struct {
	join       sync.Once
	lastPacket atomic.Int64 // when the last packet came
}

// multicastStub has a real speaker's services, follows the clock, obeys multicast control messages, and reports as
// often as a real one. It plays nothing and loses nothing.
type multicastStub struct {
	testbed.Stub
	member  *groupMember
	clock   clock.ID
	service *upnp.Service
	port    *net.UDPConn
}

type fullVolume struct{}

func (fullVolume) Volume() (int, bool)                  { return 100, false }
func (fullVolume) SetVolume(context.Context, int) error { return nil }
func (fullVolume) SetMute(context.Context, bool) error  { return nil }

func serveMulticastStubs(count int) (err error) {
	var devices []*upnp.Device
	h := new(groupMember)
	for len(devices) < count {
		l := &multicastStub{member: h}
		if l.port, err = net.ListenUDP("udp4", nil); err != nil {
			return err
		}
		l.service = testbed.NewPlayoutService(l.followClock, l.open, l.GetInjections)
		mediaRenderer := av.NewMediaRenderer("", "", clock.NewReference(clock.Local{}).Now, open.Opener{}, fullVolume{})
		mediaRenderer.PublishVolume()
		devices = append(devices, testbed.NewStubDevice(fmt.Sprint("stub-", os.Getpid(), "-", len(devices)),
			append(mediaRenderer.Device.Services, l.service)...))
		go l.controlLoop()
	}
	if err := testbed.ServeDevices(devices...); err != nil {
		return err
	}
	select {}
}

func (l *multicastStub) followClock(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	l.Mu.Lock()
	if id := clock.ID(testbed.NumberArg(call, "ClockID")); id != l.clock && l.Follower != nil {
		l.Follower.Close()
		l.Follower, l.Opened = nil, scpd.Injections{}
	}
	l.clock = clock.ID(testbed.NumberArg(call, "ClockID"))
	l.Mu.Unlock()
	return l.FollowClock(ctx, call)
}

func (l *multicastStub) open(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	reply, err := l.Open(ctx, call)
	if err == nil {
		reply["Port"] = fmt.Sprint(l.port.LocalAddr().(*net.UDPAddr).Port)
		reply["Reserve"] = fmt.Sprint(tallyMinLead.Milliseconds())
	}
	return reply, err
}

func (l *multicastStub) controlLoop() {
	var due time.Time
	datagram := make([]byte, 2048)
	for {
		n, from, err := l.port.ReadFromUDPAddrPort(datagram)
		l.Mu.Lock()
		if d, ok := rtp.ParseMulticastControl(datagram[:n], l.Opened.Feed); ok {
			l.member.join.Do(func() { go l.member.receive(d.Group, from) })
			if l.Opened.Stream != d.SSRC {
				l.Opened.Stream = d.SSRC
				due = time.Now().Add(2 * window)
			}
		} else if err != nil {
			if l.Opened.Feed != 0 {
				l.Opened.Unheard = testbed.Now().Sub(clock.Host(l.member.lastPacket.Load())) > 3*window
				l.service.Set(upnp.Args{"Injections": l.InjectionsLocked()})
			}
			due = time.Now().Add(900*time.Millisecond - rand.N(window/2))
		}
		l.Mu.Unlock()
		_ = l.port.SetReadDeadline(due) // fails only on a closed socket
	}
}

func (h *groupMember) receive(group, source netip.AddrPort) {
	local, err := lan.LocalAddrFor(source.String())
	if err != nil {
		panic(err)
	}
	conn, err := lan.JoinGroup(group, local)
	if err != nil {
		panic(err)
	}
	reader := lan.NewBatchReader(conn)
	for {
		if _, _, err := reader.Read(); err != nil {
			panic(err)
		}
		h.lastPacket.Store(int64(testbed.Now()))
	}
}
