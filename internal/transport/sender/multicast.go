package sender

import (
	"cmp"
	"context"
	"log/slog"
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
	// LinkOffset is AES67's link offset: a frame of a paced stream is heard this long after its timestamp.
	LinkOffset = 300 * time.Millisecond
	// pacedPacketTime is the audio in each packet of a paced stream.
	pacedPacketTime = time.Millisecond
	// sapInterval is the time between SAP announcements.
	sapInterval = 5 * time.Second
)

// MulticastSpec describes a multicast stream.
type MulticastSpec struct {
	rtp.MulticastSession
	// Name is the session name in the stream's SDP.
	Name string
	// Paced sends as AES67 does: one packet each millisecond, once the time of its timestamps has
	// passed. Otherwise packets leave as soon as Send is called.
	Paced bool
	// Now reads the reference clock.
	Now func() clock.Ref
	// Clock describes the media clock, for the SDP on the network of a local address.
	Clock func(local netip.Addr) rtp.MediaClock
	// Log gets failures to send or to announce the stream. The default is slog.Default().
	Log *slog.Logger
}

// Multicast sends one RTP stream to all of a group's speakers, on each network that one of them is on,
// and announces it there by SAP.
type Multicast struct {
	MulticastSpec
	stream rtp.Stream
	ctx    context.Context // ends at Close
	cancel context.CancelFunc

	mu           sync.Mutex
	sender       *rtp.Sender
	sockets      []multicastSocket
	failedDials  []netip.Addr // local addresses whose failure has been logged
	pending      []float32    // samples of a paced stream that are not yet due
	firstPending clock.Frame
}

// multicastSocket sends the stream on one network.
type multicastSocket struct {
	local  netip.Addr
	conn   *net.UDPConn
	writer *lan.BatchWriter
}

// OpenMulticast creates a multicast stream. It sends nothing until Feed.SendControl names it.
func OpenMulticast(spec MulticastSpec) *Multicast {
	m := &Multicast{MulticastSpec: spec, stream: spec.Stream()}
	m.Log = cmp.Or(m.Log, slog.Default())
	m.ctx, m.cancel = context.WithCancel(context.Background())
	if m.Paced {
		m.stream.PacketFrames = int(m.stream.Format.Frames(pacedPacketTime))
	}
	m.sender = rtp.NewSender(m.stream, func(packet []byte) {
		for _, socket := range m.sockets {
			socket.writer.Add(packet)
		}
	})
	if m.Paced {
		go m.pace()
	}
	return m
}

// addSocket starts to send the stream on the network of a local address, unless it is sent there
// already. Every control message calls it, so a dial that fails is retried, and logged only once.
func (m *Multicast) addSocket(local netip.Addr) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.ctx.Err() != nil || m.hasSocketLocked(local) {
		return
	}
	conn, err := lan.DialGroup(m.Group, local)
	if err != nil {
		if !slices.Contains(m.failedDials, local) {
			m.failedDials = append(m.failedDials, local)
			m.Log.Warn("cannot send a multicast stream", "name", m.Name, "group", m.Group, "from", local, "cause", err)
		}
		return
	}
	markAsAudio(conn, m.Log)
	// Speakers that get no packets fall back to unicast, so a failed write needs only a log line.
	writer := lan.NewBatchWriter(conn, sync.OnceFunc(func() {
		m.Log.Debug("a write to a multicast stream failed", "name", m.Name, "group", m.Group, "from", local)
	}))
	m.sockets = append(m.sockets, multicastSocket{local, conn, writer})
	go m.announce(local)
}

func (m *Multicast) hasSocketLocked(local netip.Addr) bool {
	return slices.ContainsFunc(m.sockets, func(socket multicastSocket) bool { return socket.local == local })
}

// SDP returns the session description for a player on the network of a local address. If the stream
// is not sent there, it describes the stream on the first network where it is.
func (m *Multicast) SDP(local netip.Addr) []byte {
	m.mu.Lock()
	if len(m.sockets) > 0 && !m.hasSocketLocked(local) {
		local = m.sockets[0].local
	}
	m.mu.Unlock()
	return m.stream.GroupSDP(m.Name, local, m.Group, lan.GroupTTL, m.Clock(local))
}

// announce repeats the stream's SAP announcement until Close, and then withdraws it. Only other
// makers' equipment needs SAP, so a failure does not stop the stream. The first one is logged.
func (m *Multicast) announce(local netip.Addr) {
	var logOnce sync.Once
	warn := func(err error) {
		logOnce.Do(func() {
			m.Log.Warn("cannot announce a multicast stream by SAP", "name", m.Name, "from", local, "cause", err)
		})
	}
	conn, err := lan.DialGroup(rtp.SAPGroup, local)
	if err != nil {
		warn(err)
		return
	}
	defer conn.Close()
	send := func(description []byte, withdraw bool) {
		if _, err := conn.Write(rtp.SAP(description, local, withdraw)); err != nil {
			warn(err)
		}
	}
	for {
		description := m.SDP(local)
		send(description, false)
		if !wake.After(m.ctx, sapInterval) {
			send(description, true)
			return
		}
	}
}

// Send sends samples that start at frame first, or queues them if the stream is paced. It never blocks.
func (m *Multicast) Send(first clock.Frame, samples []float32) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.Paced {
		m.sender.Send(first, samples)
		m.flushLocked()
		return
	}
	contiguous := first == m.firstPending+clock.Frame(len(m.pending)/m.Layout.Channels())
	if !contiguous {
		m.pending = m.pending[:0]
		m.firstPending = first
	}
	m.pending = append(m.pending, samples...)
}

// pace sends the packets of a paced stream as they fall due, until Close.
func (m *Multicast) pace() {
	for m.ctx.Err() == nil {
		wake.Exactly(min(m.sendDue(), pacedPacketTime))
	}
}

// sendDue sends the pending packets that are due, and returns the time until the next one.
func (m *Multicast) sendDue() time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	defer m.flushLocked()
	frames := clock.Frame(m.stream.PacketFrames)
	size := int(frames) * m.Layout.Channels()
	for len(m.pending) >= size {
		end := m.firstPending + frames
		heard := m.Zero.Add(time.Duration(clock.GridPosition(int64(end), rtp.MulticastRate)))
		if wait := heard.Add(-LinkOffset).Sub(m.Now()); wait > 0 {
			return wait
		}
		m.sender.Send(m.firstPending, m.pending[:size])
		m.pending = m.pending[size:]
		m.firstPending = end
	}
	return pacedPacketTime
}

// handleNACK retransmits what one speaker's RTCP datagram asks for, through unicast or to the whole
// group, and returns the number of packets sent.
func (m *Multicast) handleNACK(datagram []byte, unicast func(packet []byte)) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	defer m.flushLocked()
	return m.sender.RetransmitMulticast(datagram, m.Now(), unicast)
}

func (m *Multicast) flushLocked() {
	for _, socket := range m.sockets {
		socket.writer.Flush()
	}
}

// Close ends the stream, and withdraws its announcement.
func (m *Multicast) Close() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.cancel()
	for _, socket := range m.sockets {
		socket.conn.Close()
	}
	m.sockets = nil
}
