// Package sender owns the sockets on which a source sends RTP to driftless speakers: by unicast UDP,
// through an HTTP tunnel, or by multicast.
package sender

import (
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// maxRTCPSize is the size of the largest RTCP datagram that is read from a speaker.
const maxRTCPSize = 2048

// FeedConfig describes a feed.
type FeedConfig struct {
	Stream    rtp.Stream
	Supported rtp.Extensions // by the speaker
	Link      *congestion.Link
	Now       func() clock.Ref
}

// Feed sends audio to one driftless speaker, over any transport, and takes the speaker's NACKs and reports.
type Feed struct {
	// Control is the feed's congestion control.
	Control *congestion.Controller

	stream rtp.Stream
	now    func() clock.Ref
	from   netip.Addr
	to     netip.AddrPort
	close  func()

	mu    sync.Mutex
	flow  *rtp.Flow
	queue func(datagram []byte) // adds a datagram for the next flush; nil in a tunnel
	flush func()                // sends what has been queued

	multicast                *Multicast // the stream that the latest control message named, if any
	multicastRetransmissions int        // packets of it that this speaker's NACKs caused to be sent again
}

// newFeed returns a feed that passes its packets to send, and then calls flush.
func newFeed(config FeedConfig, send func(packet []byte), flush, disconnect func()) *Feed {
	stream := config.Stream
	control := config.Link.Start(config.Now(), congestion.Options{
		Compressible: config.Supported.Compresses() && !stream.Transport.IsTS(),
		Reports:      stream.IsRevisable(),
	})
	return &Feed{
		Control: control,
		stream:  stream,
		now:     config.Now,
		close:   disconnect,
		flow:    rtp.NewFlow(stream, config.Supported, control, send),
		flush:   flush,
	}
}

// Send sends samples that start at frame first. It never blocks.
func (f *Feed) Send(first clock.Frame, samples []float32) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.flow.Send(f.now(), first, samples)
	f.flush()
}

// Allowance is rtp.Flow.Allowance.
func (f *Feed) Allowance() time.Duration {
	f.mu.Lock()
	defer f.mu.Unlock()
	defer f.flush()
	return f.flow.Allowance(f.now())
}

// SetDeadline says which is the first frame that could still be played. No earlier one is retransmitted.
func (f *Feed) SetDeadline(frame clock.Frame) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.flow.Deadline = frame
}

// SetExtensions switches FEC and lossless compression on or off, from the next Send on, as far as the speaker
// supports them. Congestion control may compress the feed in any case.
func (f *Feed) SetExtensions(extensions rtp.Extensions) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.flow.FEC = extensions.FEC
	coding := congestion.Plain
	if extensions.Lossless {
		coding = congestion.Lossless
	}
	f.Control.Prefer(coding)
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
	return f.flow.Retransmissions() + f.multicastRetransmissions
}

// SDP returns the feed's session description, or an error if the feed is not RTP over UDP.
func (f *Feed) SDP(name string) ([]byte, error) { return f.stream.SDP(name, f.from, f.to) }

// Close ends the feed.
func (f *Feed) Close() {
	f.close()
	f.Control.Close()
}

// handleRTCP takes a speaker's report, or retransmits what it asks for, of the feed or of its multicast stream.
func (f *Feed) handleRTCP(datagram []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.flow.HandleRTCP(f.now(), datagram)
	if f.multicast != nil {
		f.multicastRetransmissions += f.multicast.handleNACK(datagram, f.queue)
	}
	f.flush()
}
