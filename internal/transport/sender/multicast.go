package sender

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

const (
	// LinkOffset is how long after its timestamp a frame of a paced stream is heard.
	LinkOffset  = 300 * time.Millisecond
	pacedPacket = time.Millisecond
	sapInterval = 5 * time.Second
)

// MulticastSpec describes a shared stream.
type MulticastSpec struct {
	rtp.MulticastSession
	Name string
	// Paced sends as AES67 does: a packet each millisecond, once the time of its timestamps has passed.
	Paced bool
	Now   func() clock.Ref
	Clock func(local netip.Addr) rtp.MediaClock
}

// Multicast is a stream that a group's speakers share. It is sent on each network that one of them is on.
type Multicast struct {
	MulticastSpec
	stream rtp.Stream
	life   context.Context
	stop   context.CancelFunc

	mu      sync.Mutex
	sender  *rtp.Sender
	outlets []outlet
	waiting []float32   // to be paced,
	next    clock.Frame // from this frame on
}

type outlet struct {
	local netip.Addr
	conn  *net.UDPConn
	*lan.BatchWriter
}

// OpenMulticast sends nothing until a feed is directed to it.
func OpenMulticast(spec MulticastSpec) *Multicast {
	m := &Multicast{MulticastSpec: spec, stream: spec.Stream()}
	m.life, m.stop = context.WithCancel(context.Background())
	if m.Paced {
		m.stream.PacketFrames = int(m.stream.Format.Frames(pacedPacket))
	}
	m.sender = rtp.NewSender(m.stream, func(packet []byte) {
		for _, o := range m.outlets {
			o.Add(packet)
		}
	})
	if m.Paced {
		go m.pace()
	}
	return m
}

// reach may fail. The speakers there then say that they hear nothing, and it is called again.
func (m *Multicast) reach(local netip.Addr) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.life.Err() != nil || slices.ContainsFunc(m.outlets, func(o outlet) bool { return o.local == local }) {
		return
	}
	if conn, err := lan.DialGroup(m.Group, local); err == nil {
		lan.SetDSCP(conn, lan.AudioClass)
		m.outlets = append(m.outlets, outlet{local, conn, lan.NewBatchWriter(conn, func() {})})
		go m.announce(local)
	}
}

// SDP describes the stream to a player on the network of one of this host's addresses.
func (m *Multicast) SDP(local netip.Addr) []byte {
	m.mu.Lock()
	if len(m.outlets) > 0 && !slices.ContainsFunc(m.outlets, func(o outlet) bool { return o.local == local }) {
		local = m.outlets[0].local
	}
	m.mu.Unlock()
	return m.stream.GroupSDP(m.Name, local, m.Group, lan.GroupTTL, m.Clock(local))
}

// announce ignores failure, as SAP repeats itself and the speakers do not need it.
func (m *Multicast) announce(local netip.Addr) {
	conn, err := lan.DialGroup(rtp.SAPGroup, local)
	if err != nil {
		return
	}
	defer conn.Close()
	var description []byte
	for more := true; more; more = wake.After(m.life, sapInterval) {
		description = m.SDP(local)
		_, _ = conn.Write(rtp.SAP(description, local, false))
	}
	_, _ = conn.Write(rtp.SAP(description, local, true))
}

// Send sends the frames from first. It never waits.
func (m *Multicast) Send(first clock.Frame, samples []float32) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.Paced {
		m.sender.Send(first, samples)
		m.flush()
		return
	}
	if first != m.next+clock.Frame(len(m.waiting)/m.Layout.Channels()) {
		m.waiting, m.next = m.waiting[:0], first
	}
	m.waiting = append(m.waiting, samples...)
}

func (m *Multicast) pace() {
	for m.life.Err() == nil {
		wake.Exactly(min(m.sendDue(), pacedPacket))
	}
}

// sendDue gives the time until the next packet.
func (m *Multicast) sendDue() time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	defer m.flush()
	frames := clock.Frame(m.stream.PacketFrames)
	for size := int(frames) * m.Layout.Channels(); len(m.waiting) >= size; m.waiting, m.next = m.waiting[size:], m.next+frames {
		due := (m.Zero + clock.Ref(clock.GridPosition(int64(m.next+frames), rtp.MulticastRate))).Add(-LinkOffset)
		if wait := due.Sub(m.Now()); wait > 0 {
			return wait
		}
		m.sender.Send(m.next, m.waiting[:size])
	}
	return pacedPacket
}

func (m *Multicast) repair(request []byte, directly func([]byte)) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	defer m.flush()
	return m.sender.RetransmitMulticast(request, clock.Host(m.Now()), directly)
}

func (m *Multicast) flush() {
	for _, o := range m.outlets {
		o.Flush()
	}
}

// Close ends the stream, and withdraws its announcement.
func (m *Multicast) Close() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stop()
	for _, o := range m.outlets {
		o.conn.Close()
	}
	m.outlets = nil
}
