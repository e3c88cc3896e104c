// Package sender owns the sockets on which a source sends RTP to driftless speakers: by unicast UDP,
// through an HTTP tunnel, or by multicast.
package sender

import (
	"net/netip"
	"sync"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// maxNACKSize is the size of the largest RTCP datagram that is read from a speaker.
const maxNACKSize = 2048

// Feed sends audio to one driftless speaker, over any transport, and answers the speaker's NACKs.
type Feed struct {
	stream rtp.Stream
	from   netip.Addr
	to     netip.AddrPort
	close  func()

	mu     sync.Mutex
	sender *rtp.Sender
	queue  func(datagram []byte) // adds a datagram for the next flush; nil in a tunnel
	flush  func()                // sends what has been queued

	multicast                *Multicast // the stream that the latest control message named, if any
	multicastRetransmissions int        // packets of it that this speaker's NACKs caused to be sent again
}

// Send sends samples that start at frame first. It never blocks.
func (f *Feed) Send(first clock.Frame, samples []float32) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sender.Send(first, samples)
	f.flush()
}

// SetExtensions switches FEC and lossless compression on or off, from the next Send on.
func (f *Feed) SetExtensions(extensions rtp.Extensions) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sender.Extensions = extensions
}

// SendControl sends the speaker a multicast control message about a stream, and makes sure that the
// stream is sent on the speaker's network. The feed must be one from DialFeed.
func (f *Feed) SendControl(stream *Multicast, control rtp.MulticastControl) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.multicast = stream
	stream.addSocket(f.from)
	control.MulticastSession = stream.MulticastSession
	f.queue(control.Datagram(f.stream.SSRC))
	f.flush()
}

// Retransmissions counts the packets that have been sent again at this speaker's request.
func (f *Feed) Retransmissions() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.sender.Retransmissions() + f.multicastRetransmissions
}

// SDP returns the feed's session description, or an error if the feed is not RTP over UDP.
func (f *Feed) SDP(name string) ([]byte, error) { return f.stream.SDP(name, f.from, f.to) }

// Close ends the feed.
func (f *Feed) Close() { f.close() }

// handleNACK retransmits what an RTCP datagram asks for, of the feed itself or of its multicast stream.
func (f *Feed) handleNACK(datagram []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sender.Retransmit(datagram)
	if f.multicast != nil {
		f.multicastRetransmissions += f.multicast.handleNACK(datagram, f.queue)
	}
	f.flush()
}
