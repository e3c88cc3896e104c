package mediaserver

// This file keeps the names of the first release that a program outside this module could use, so that
// such programs still compile and work. All of them are parts of a source, and none is of use
// without one.

import (
	"net/http"
	"net/netip"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/httpstream"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/transport/sender"
)

// StreamPrefix is the URL path at which Streams is mounted.
//
// Deprecated: this is a detail of a source. Use controlpoint.New.
const StreamPrefix = httpstream.PathPrefix

// LinkOffset is how long after its timestamp a frame of a paced multicast stream is heard.
//
// Deprecated: this is a detail of a source. Use controlpoint.New.
const LinkOffset = sender.LinkOffset

// Streams serves the HTTP streams of third-party renderers. The zero value is ready to use.
//
// Deprecated: no stream can be opened on it. Use controlpoint.New.
type Streams struct{ server httpstream.Server }

func (s *Streams) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.server.ServeHTTP(w, r) }

// Endless is the HTTP stream of one third-party renderer.
//
// Deprecated: nothing returns one. Use controlpoint.New.
type Endless struct{ stream httpstream.Stream }

// Path is the stream's URL path.
func (e *Endless) Path() string { return e.stream.Path() }

// StartOn delays the first byte of each connection until the time that next returns.
func (e *Endless) StartOn(next func(now clock.Ref) clock.Ref) { e.stream.StartOn(next) }

// Fetching returns what the renderer has done with the stream.
func (e *Endless) Fetching() Fetching { return Fetching(e.stream.FetchState()) }

// Adopt ties the stream to the open connections, and returns the first frame that Send may use.
func (e *Endless) Adopt() clock.Frame { return e.stream.Commit() }

// Send queues samples that start at frame first, and returns the frame after them.
func (e *Endless) Send(first clock.Frame, samples []float32) clock.Frame {
	return e.stream.Send(first, samples)
}

// Close ends the stream.
func (e *Endless) Close() { e.stream.Close() }

// Fetching is what a renderer has done with its stream.
//
// Deprecated: only an Endless returns one. Use controlpoint.New.
type Fetching struct {
	Asked   bool      // any request has come
	Fetched bool      // a GET has come
	Since   clock.Ref // the time of the first byte on the oldest connection, or zero
	Sent    int64     // bytes sent on that connection
}

// Pickups serves the feeds that speakers fetch through an HTTP tunnel. The zero value is ready to use.
//
// Deprecated: no feed can be started on it. Use controlpoint.New.
type Pickups struct{ server sender.TunnelServer }

// Offer creates an endpoint that accepts connections only from the speaker's address.
func (p *Pickups) Offer(speaker netip.Addr) *Pickup {
	endpoint := p.server.NewEndpoint(speaker)
	return &Pickup{key: endpoint.Key(), close: endpoint.Close}
}

func (p *Pickups) ServeHTTP(w http.ResponseWriter, r *http.Request) { p.server.ServeHTTP(w, r) }

// Pickup is the tunnel endpoint of one speaker.
//
// Deprecated: no feed can be started on it. Use controlpoint.New.
type Pickup struct {
	key   string
	close func()
}

// Key is the last element of the endpoint's URL path.
func (p *Pickup) Key() string { return p.key }

// Close removes the endpoint.
func (p *Pickup) Close() { p.close() }

// Feed sends audio to one speaker.
//
// Deprecated: nothing returns one. Use controlpoint.New.
type Feed struct{ feed sender.Feed }

// Send sends samples that start at frame first.
func (f *Feed) Send(first clock.Frame, samples []float32) { f.feed.Send(first, samples) }

// SetExtras switches FEC and lossless compression on or off.
func (f *Feed) SetExtras(extras struct{ Parity, Lossless bool }) {
	f.feed.SetExtensions(rtp.Extensions{FEC: extras.Parity, Lossless: extras.Lossless})
}

// Resends counts the packets that have been retransmitted.
func (f *Feed) Resends() int { return f.feed.Retransmissions() }

// SDP returns the feed's session description.
func (f *Feed) SDP(name string) ([]byte, error) { return f.feed.SDP(name) }

// Close ends the feed.
func (f *Feed) Close() { f.feed.Close() }

// MulticastSpec describes a multicast stream. It has the promoted fields Group, SSRC, Layout and Zero.
//
// Deprecated: see OpenMulticast.
type MulticastSpec struct {
	rtp.Share
	Name  string
	Paced bool // send a packet each millisecond, as AES67 does
	Now   func() clock.Ref
	Clock func(local netip.Addr) rtp.MediaClock
}

// Multicast is a multicast stream.
//
// Deprecated: see OpenMulticast.
type Multicast struct {
	MulticastSpec
	stream *sender.Multicast
}

// OpenMulticast creates a multicast stream.
//
// Deprecated: the stream sends nothing, as no speaker can be told to receive it. Use controlpoint.New.
func OpenMulticast(spec MulticastSpec) *Multicast {
	return &Multicast{spec, sender.OpenMulticast(sender.MulticastSpec{
		MulticastSession: spec.Share, Name: spec.Name, Paced: spec.Paced, Now: spec.Now, Clock: spec.Clock,
	})}
}

// Send sends samples that start at frame first.
func (m *Multicast) Send(first clock.Frame, samples []float32) { m.stream.Send(first, samples) }

// SDP returns the stream's session description, for the network of a local address.
func (m *Multicast) SDP(local netip.Addr) []byte { return m.stream.SDP(local) }

// Close ends the stream.
func (m *Multicast) Close() { m.stream.Close() }
