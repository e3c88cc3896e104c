// Package mediaserver sends each speaker its stream.
package mediaserver

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/lan"
	"github.com/driftless/driftless/internal/wire"
)

// RTP is one feed on its way to a speaker as RTP.
type RTP struct {
	conn *net.UDPConn

	mu     sync.Mutex
	sender *wire.Sender
}

// DialRTP starts a stream to an address. It calls refused, which must not wait, whenever the network
// reports that nobody takes the packets.
func DialRTP(to netip.AddrPort, stream wire.Stream, refused func()) (*RTP, error) {
	conn, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(to))
	if err != nil {
		return nil, err
	}
	lan.Mark(conn, lan.AudioClass)
	r := &RTP{conn: conn}
	r.sender = wire.NewSender(stream, lan.NeverWait(conn, refused))
	go r.repair(refused)
	return r, nil
}

// Send sends the frames from first. It never waits.
func (r *RTP) Send(first clock.Frame, samples []float32) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.sender.Send(first, samples)
}

// Close ends the stream.
func (r *RTP) Close() { r.conn.Close() }

func (r *RTP) repair(refused func()) {
	datagram := make([]byte, 2048)
	for {
		n, err := r.conn.Read(datagram)
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			refused()
			time.Sleep(10 * time.Millisecond) // an error that stays must not spin
			continue
		}
		r.mu.Lock()
		r.sender.Repair(datagram[:n])
		r.mu.Unlock()
	}
}
