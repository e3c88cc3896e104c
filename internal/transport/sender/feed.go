// Package sender owns the sockets on which a source sends RTP to driftless speakers: by unicast UDP,
// through an HTTP tunnel, or by multicast.
package sender

import (
	"net/netip"
	"sync"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// Feed is one feed on its way to one of our speakers, by any transport.
type Feed struct {
	stream rtp.Stream
	from   netip.Addr
	to     netip.AddrPort
	close  func()

	mu     sync.Mutex
	sender *rtp.Sender
	flush  func() // sends what the sender has queued
	queue  func(datagram []byte)

	shared        *Multicast // that it was last directed to
	sharedResends int
}

// Send sends the frames from first. It never waits.
func (f *Feed) Send(first clock.Frame, samples []float32) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sender.Send(first, samples)
	f.flush()
}

// SetExtensions holds from the next Send on.
func (f *Feed) SetExtensions(extras rtp.Extensions) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sender.Extensions = extras
}

// SendControl tells the speaker, over UDP, what to make of a stream, which is sent to its network from then on.
func (f *Feed) SendControl(to *Multicast, d rtp.MulticastControl) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.shared, d.MulticastSession = to, to.MulticastSession
	to.reach(f.from)
	f.queue(d.Datagram(f.stream.SSRC))
	f.flush()
}

// Retransmissions counts the packets that have been sent again.
func (f *Feed) Retransmissions() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.sender.Retransmissions() + f.sharedResends
}

// SDP describes the feed, if it is RTP over UDP.
func (f *Feed) SDP(name string) ([]byte, error) { return f.stream.SDP(name, f.from, f.to) }

// Close ends the feed.
func (f *Feed) Close() { f.close() }

func (f *Feed) repair(request []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sender.Retransmit(request)
	if f.shared != nil {
		f.sharedResends += f.shared.repair(request, f.queue)
	}
	f.flush()
}
