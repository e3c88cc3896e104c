package renderer

import (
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

// multicastReceiver joins the multicast group that a feed is directed to, and runs a listener on it.
type multicastReceiver struct {
	in      *rtpSession
	local   clock.Local
	address netip.Addr    // of this host, on which the source called
	news    chan struct{} // the stream has been found or lost

	mu           sync.Mutex // taken before the run's
	model        clock.Model
	lines        drift.Epochs
	listener     *multicast.Receiver
	group        *net.UDPConn
	timer        *time.Timer
	hears, known bool
	concealed    time.Duration // by earlier listeners
}

// observe takes in the card's line, and adds how the stream is faring to a report of it.
func (t *multicastReceiver) observe(epoch uint32, line drift.Line[clock.Ref], model clock.Model, report *scpd.Injections) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.model, t.lines.Nominal = model, t.in.run.format.Rate
	t.lines.Observe(epoch, line)
	if l := t.listener; l != nil {
		report.Filled += t.in.run.format.Frames(t.concealed + l.Concealed())
		if t.known {
			report.Stream, report.Unheard, report.Miss = l.Control().SSRC, !t.hears, l.SyncError().Seconds()*1e6
		}
	}
}

// steers reports whether the source is leaving the feed to it.
func (t *multicastReceiver) steers() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.listener == nil || t.listener.Control().From != 0
}

func (t *multicastReceiver) now() clock.Ref { return t.model.At(t.local.Now()) }

// take is for a datagram that came to the feed's own port, and reports whether it was a direction.
func (t *multicastReceiver) take(datagram []byte) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	d, directs := rtp.ParseMulticastControl(datagram, t.in.stream.SSRC)
	switch _, timed := t.lines.Line(); {
	case !timed, directs && lan.CheckGroup(d.Group) != nil:
		return false
	case directs && (t.listener == nil || t.listener.Control().MulticastSession != d.MulticastSession):
		t.tune(d)
	case directs:
		t.listener.SetControl(d)
	case t.listener != nil:
		t.listener.Receive(datagram, t.now(), true)
	}
	t.turn()
	return directs
}

func (t *multicastReceiver) tune(d rtp.MulticastControl) {
	if t.listener != nil {
		t.concealed += t.listener.Concealed()
	}
	if t.group == nil || t.listener.Control().Group != d.Group {
		t.leave()
		// A group that cannot be joined is one that is not heard, and the source sends a feed instead.
		if t.group, _ = lan.JoinGroup(d.Group, t.address); t.group != nil {
			_ = t.group.SetReadBuffer(feedBufferBytes)
			go t.listen(t.group)
		}
	}
	t.listener, t.hears, t.known = multicast.New(d, t.now(), rand.Float64), false, false
}

func (t *multicastReceiver) listen(group *net.UDPConn) {
	for inbox := lan.NewBatchReader(group); ; {
		datagram, from, err := inbox.Read()
		if err != nil {
			return
		}
		t.mu.Lock()
		if t.group == group && from.Addr() == t.in.sender {
			if t.listener.Receive(datagram, t.now(), false); !inbox.Waiting() {
				t.turn()
			}
		}
		t.mu.Unlock()
	}
}

// turn needs mu held.
func (t *multicastReceiver) turn() {
	if t.listener == nil {
		return
	}
	r, now := t.in.run, t.now()
	c := multicast.Card{Format: r.format, Discontinuities: t.lines.Discontinuities, MinLead: r.reserve()}
	c.Line, _ = t.lines.Line()
	r.mu.Lock()
	c.LowLatency, c.Next = r.tight, r.buffer.Next()
	r.mu.Unlock()
	request, due := t.listener.Advance(now, c, func(first clock.Frame, samples []float32) {
		t.in.write(func() { r.buffer.Push(first, samples) })
	})
	if request != nil {
		t.in.inlet.reply(request)
	}
	if hears, known := t.listener.Reception(now); hears != t.hears || known != t.known {
		t.hears, t.known = hears, known
		wake.Up(t.news)
	}
	if t.timer == nil {
		t.timer = time.AfterFunc(time.Hour, func() {
			t.mu.Lock()
			defer t.mu.Unlock()
			t.turn()
		})
	}
	t.timer.Reset(due.Sub(now))
}

func (t *multicastReceiver) leave() {
	if t.group != nil {
		t.group.Close()
		t.group = nil
	}
}

func (t *multicastReceiver) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.leave()
	t.listener = nil
}
