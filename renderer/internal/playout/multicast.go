package playout

import (
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/renderer/internal/multicast"
	"github.com/driftless/driftless/scpd"
)

// multicastReceiver does the I/O of a feed whose transport is multicast. It joins the group that the
// source's control messages name, and drives a multicast.Receiver with packets and a timer.
type multicastReceiver struct {
	session          *rtpSession
	address          netip.Addr    // our address that the source called, which picks the interface to join on
	receptionChanged chan struct{} // signalled when the stream is found or lost

	mu        sync.Mutex          // taken before the output's locks
	model     clock.Model         // of the source's clock
	lines     drift.Epochs        // the card's line, on that clock
	receiver  *multicast.Receiver // nil before the first control message, and after close
	socket    *net.UDPConn        // nil unless a group is joined
	timer     *time.Timer         // for the next call of advanceLocked
	reception multicast.Reception
	concealed time.Duration // by the receivers of earlier streams
}

func newMulticastReceiver(session *rtpSession, address netip.Addr) *multicastReceiver {
	return &multicastReceiver{
		session:          session,
		address:          address,
		receptionChanged: make(chan struct{}, 1),
		lines:            drift.Epochs{Nominal: session.stream.Format.Rate},
	}
}

// updateTiming takes the card's latest line and the clock's model. It adds the state of multicast
// reception to report.
func (m *multicastReceiver) updateTiming(
	epoch uint32, line drift.Line[clock.Ref], model clock.Model, report *scpd.Injections,
) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.model = model
	m.lines.Observe(epoch, line)
	if m.receiver == nil {
		return
	}
	report.Filled += m.session.stream.Format.Frames(m.concealed + m.receiver.Concealed())
	if m.reception != multicast.Joining {
		report.Stream = m.receiver.Control().SSRC
		report.Unheard = m.reception == multicast.Lost
		report.Miss = m.receiver.SyncError().Seconds() * 1e6 // µs
	}
}

// rendersLocally reports whether this speaker makes its own feed from the stream. It is false only
// while the source has fallen back to sending the feed by unicast.
func (m *multicastReceiver) rendersLocally() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.receiver == nil || m.receiver.Control().From != 0
}

func (m *multicastReceiver) nowLocked() clock.Ref { return m.model.At(m.session.local.Now()) }

// handleUnicast takes a datagram that came to the feed's own port and is not the feed's audio: a
// control message, or a retransmitted packet of the stream. It reports whether it accepted a control
// message.
func (m *multicastReceiver) handleUnicast(datagram []byte) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, timed := m.lines.Line(); !timed {
		return false // the source repeats its control messages
	}
	control, isControl := rtp.ParseMulticastControl(datagram, m.session.stream.SSRC)
	if isControl {
		if err := lan.CheckGroup(control.Group); err != nil {
			m.session.log.Debug("a multicast control message was refused", "cause", err)
			return false
		}
	}
	switch {
	case isControl && (m.receiver == nil || m.receiver.Control().MulticastSession != control.MulticastSession):
		m.switchStreamLocked(control)
	case isControl:
		m.receiver.SetControl(control)
	case m.receiver != nil:
		m.receiver.ReceiveRetransmission(datagram)
	}
	m.advanceLocked()
	return isControl
}

// switchStreamLocked starts on the stream that a control message names.
func (m *multicastReceiver) switchStreamLocked(control rtp.MulticastControl) {
	if m.receiver != nil {
		m.concealed += m.receiver.Concealed()
	}
	if m.socket == nil || m.receiver.Control().Group != control.Group {
		m.leaveLocked()
		m.joinLocked(control.Group)
	}
	m.receiver = multicast.NewReceiver(control, m.nowLocked(), rand.Float64)
	m.reception = multicast.Joining
}

// joinLocked joins a group. A failure does not end the feed: the stream is reported as not received,
// and the source falls back to unicast.
func (m *multicastReceiver) joinLocked(group netip.AddrPort) {
	socket, err := lan.JoinGroup(group, m.address)
	if err != nil {
		m.session.log.Warn("the multicast group cannot be joined", "group", group, "address", m.address, "cause", err)
		return
	}
	enlargeReceiveBuffer(socket, m.session.log)
	m.socket = socket
	go m.readGroup(socket)
}

// readGroup receives the source's packets from a group until its socket is closed.
func (m *multicastReceiver) readGroup(socket *net.UDPConn) {
	reader := lan.NewBatchReader(socket)
	for {
		datagram, from, err := reader.Read()
		if err != nil {
			if !errors.Is(err, net.ErrClosed) {
				m.session.log.Warn("the multicast group can no longer be received", "cause", err)
			}
			return
		}
		m.mu.Lock()
		if m.socket == socket && from.Addr() == m.session.sender {
			m.receiver.Receive(datagram, m.nowLocked())
			if !reader.Waiting() { // render once for a whole burst
				m.advanceLocked()
			}
		}
		m.mu.Unlock()
	}
}

func (m *multicastReceiver) advance() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.advanceLocked()
}

// advanceLocked renders what it can into the card's jitter buffer, sends any NACK, and sets the timer
// for the next call.
func (m *multicastReceiver) advanceLocked() {
	if m.receiver == nil {
		return
	}
	lease := m.session.lease
	now := m.nowLocked()
	state := lease.State()
	line, _ := m.lines.Line() // handleUnicast makes no receiver until there is a line
	card := multicast.Card{
		Format:          lease.Format(),
		Line:            line,
		Discontinuities: m.lines.Discontinuities,
		MinLead:         state.MinLead,
		LowLatency:      state.LowLatency,
		Next:            state.Next,
	}
	nack, due := m.receiver.Advance(now, card, lease.Push)
	if nack != nil {
		m.session.conn.reply(nack)
	}
	if reception := m.receiver.Reception(now); reception != m.reception {
		m.reception = reception
		wake.Up(m.receptionChanged)
	}
	if m.timer == nil {
		m.timer = time.AfterFunc(due.Sub(now), m.advance)
	} else {
		m.timer.Reset(due.Sub(now))
	}
}

func (m *multicastReceiver) leaveLocked() {
	if m.socket != nil {
		m.socket.Close()
		m.socket = nil
	}
}

func (m *multicastReceiver) close() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.leaveLocked()
	m.receiver = nil
}
