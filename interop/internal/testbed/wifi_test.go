//go:build linux && e2e

package testbed

import (
	"encoding/binary"
	"log/slog"
	"net"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/timestamping"
)

func TestMain(m *testing.M) { Main(m) }

// endpoint is a UDP socket on a machine.
type endpoint struct {
	*Machine
	conn *net.UDPConn
}

// newEndpoints returns two machines on a faultless channel, which have already exchanged a datagram.
func newEndpoints(t *testing.T) (l *LAN, a, b endpoint) {
	l = NewWiFi(t, netsim.Conditions{})
	a.Machine = l.Machine("a")
	b.Machine = l.Machine("b")
	a.conn = a.Sockets().ListenUDP(a.Address)
	b.conn = b.Sockets().ListenUDP(b.Address)
	a.delayTo(b)
	return l, a, b
}

// send sends a datagram of size bytes, which starts with the time.
func (e endpoint) send(to endpoint, size int) {
	datagram := make([]byte, size)
	binary.BigEndian.PutUint64(datagram, uint64(Now()))
	_, err := e.conn.WriteTo(datagram, to.conn.LocalAddr())
	e.Check(err)
}

// receive waits for a datagram, and returns when it was sent.
func (e endpoint) receive() clock.Host {
	datagram := make([]byte, 8)
	e.Check(e.conn.SetReadDeadline(time.Now().Add(Timeout)))
	_, err := e.conn.Read(datagram)
	e.Check(err)
	return clock.Host(binary.BigEndian.Uint64(datagram))
}

func (e endpoint) delayTo(to endpoint) time.Duration {
	e.send(to, 8)
	sent := to.receive()
	return Now().Sub(sent)
}

func TestAHeldMachineGetsAndSendsItsPacketsLate(t *testing.T) {
	const hold = 200 * time.Millisecond
	_, a, b := newEndpoints(t)
	for _, held := range []endpoint{a, b} {
		began := Now()
		held.Hold(hold)
		a.delayTo(b)
		if took := Now().Sub(began); took < hold {
			t.Errorf("with %s held, a datagram arrives after %v", held.Name, took)
		}
	}
}

func TestADroppedMachineLosesItsPackets(t *testing.T) {
	_, a, b := newEndpoints(t)
	b.Drop(time.Hour)
	a.send(b, 8)
	b.Drop(0)
	mended := Now()
	a.send(b, 8)
	if b.receive() < mended {
		t.Error("a datagram has arrived that should have been dropped")
	}
}

func TestAPathCanBeSlowerOneWay(t *testing.T) {
	const asymmetry = 300 * time.Millisecond
	_, a, b := newEndpoints(t)
	b.SetAsymmetry(asymmetry)
	if there, back := a.delayTo(b), b.delayTo(a); there < asymmetry || back >= asymmetry {
		t.Errorf("a datagram takes %v there and %v back", there, back)
	}
}

func TestAChannelThatIsSlowedDownOverflows(t *testing.T) {
	l, a, b := newEndpoints(t)
	overflows := func() int {
		for range 50 {
			a.send(b, 1250)
		}
		return l.Traffic().Overflows
	}
	if n := overflows(); n != 0 {
		t.Errorf("a channel with no limit drops %d packets", n)
	}
	l.SetConditions(netsim.Conditions{Speed: 100e3, Queue: time.Second}) // it has room for ten
	if n := overflows(); n < 30 || n > 40 {
		t.Errorf("a slow channel drops %d packets", n)
	}
}

func TestASocketWhoseDriverGivesNoSendTimestampsFallsBackToTheQueues(t *testing.T) {
	_, a, b := newEndpoints(t)
	socket := timestamping.New(a.conn, clock.Local{}, slog.Default())
	isStamped := func() bool {
		before := Now()
		a.delayTo(b)
		return socket.SentAt(before) != before
	}
	if !isStamped() {
		t.Error("a tap device gives no send timestamp")
	}
	a.DisableSendTimestamps()
	if isStamped() {
		t.Error("the driver still gives a send timestamp")
	}
	if !isStamped() {
		t.Error("the interface's queue gives no send timestamp")
	}
}
