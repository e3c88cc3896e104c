package device

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jfreymuth/pulse/proto"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// pulseSinkLatency is asked of a sink that lets its clients choose.
	pulseSinkLatency = 20 * time.Millisecond
	// pulseUntimedRest keeps a caller that watches for the first step from starving the server.
	pulseUntimedRest = 500 * time.Microsecond
)

var (
	errPulseHungUp  = errors.New("it hung up")
	errPulseRemoved = errors.New("it removed the stream")
	errPulseStill   = errors.New("its sink stands still")
)

// pulseStream is one unbroken stretch of sound, on a connection of its own. A goroutine asks the
// server for its latency, so that level never has to.
type pulseStream struct {
	server   *pulseServer
	index    uint32
	format   audio.Format
	local    clock.Local
	capacity int
	latency  time.Duration // that the sink was set to
	pipeWire bool

	alive   context.Context
	end     context.CancelCauseFunc
	timing  atomic.Pointer[pulseTiming] // nil until it is known
	taken   atomic.Int64                // frames that the sink had taken at the last reading
	started bool
	written clock.Frame
	bytes   []byte
}

func openPulseStream(p pulse, format audio.Format) (s *pulseStream, err error) {
	s = &pulseStream{format: format, local: p.local}
	s.alive, s.end = context.WithCancelCause(context.Background())
	if s.server, err = dialPulse(s.notice); err != nil {
		return nil, err
	}
	if err := s.create(p.sink); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *pulseStream) create(sink string) error {
	var info proto.GetServerInfoReply
	if err := s.server.Request(&proto.GetServerInfo{}, &info); err != nil {
		return err
	}
	s.pipeWire = strings.Contains(info.PackageName, "PipeWire")
	size := func(d time.Duration) uint32 { return uint32(s.format.Frames(d)) * uint32(s.frameBytes()) }
	var reply proto.CreatePlaybackStreamReply
	err := s.server.Request(&proto.CreatePlaybackStream{
		SampleSpec: proto.SampleSpec{Format: proto.FormatFloat32LE, Channels: byte(s.format.Channels()), Rate: uint32(s.format.Rate)},
		ChannelMap: pulseChannelMap(s.format.Layout), SinkIndex: proto.Undefined, SinkName: sink,
		ChannelVolumes: slices.Repeat(proto.ChannelVolumes{uint32(proto.VolumeNorm)}, s.format.Channels()),
		// With no prebuffer, it starts when it is uncorked.
		Corked: true, BufferMaxLength: proto.Undefined, BufferTargetLength: size(bufferLength),
		// With early requests, the size of a request is the sink's latency.
		EarlyRequests: true, BufferMinimumRequest: size(pulseSinkLatency),
		Properties: proto.PropList{"media.name": proto.PropListString("driftless"), "media.role": proto.PropListString("music")},
	}, &reply)
	if err != nil {
		return err
	}
	s.index, s.latency = reply.StreamIndex, time.Duration(reply.SinkLatency)*time.Microsecond
	s.capacity = min(int(s.format.Frames(bufferLength)), int(reply.BufferMaxLength/2)/s.frameBytes())
	// The sink fills its own buffer at once. It gets silence for that, which leaves the caller's frames in hand.
	silence := min(int(s.format.Frames(s.latency+pulseGulp)), s.capacity)
	return s.write(make([]float32, silence*s.format.Channels()))
}

func (s *pulseStream) frameBytes() int { return s.format.Channels() * audio.F32LE.Bytes }

func (s *pulseStream) notice(message any) {
	switch message.(type) {
	case *proto.Underflow, *proto.Overflow, *proto.PlaybackStreamMoved:
		s.end(ErrUnderrun) // each of them breaks the line
	case *proto.PlaybackStreamKilled:
		s.end(errPulseRemoved)
	case *proto.ConnectionClosed:
		s.end(errPulseHungUp)
	}
}

func (s *pulseStream) write(samples []float32) error {
	const packetFrames = 1024 // so that a server need never split a packet inside a frame
	s.bytes = audio.F32LE.Append(s.bytes[:0], samples)
	for packet := range slices.Chunk(s.bytes, packetFrames*s.frameBytes()) {
		if err := s.server.Send(s.index, packet); err != nil {
			s.end(err)
		}
	}
	s.written += clock.Frame(len(samples) / s.format.Channels())
	return context.Cause(s.alive)
}

func (s *pulseStream) start() error {
	if err := s.server.Request(&proto.CorkPlaybackStream{StreamIndex: s.index}, nil); err != nil {
		return err
	}
	s.started = true
	watch := pulseWatch{format: s.format, latency: s.latency, pipeWire: s.pipeWire, read: s.read, now: s.local.Now, sleep: time.Sleep}
	go func() { s.end(watch.run(s.timing.Store)) }()
	return nil
}

func (s *pulseStream) read() (pulseReading, error) {
	if err := context.Cause(s.alive); err != nil {
		return pulseReading{}, err
	}
	var reply proto.GetPlaybackLatencyReply
	r := pulseReading{from: s.local.Now()}
	if err := s.server.Request(&proto.GetPlaybackLatency{StreamIndex: s.index}, &reply); err != nil {
		return r, err
	}
	r.to = s.local.Now()
	// A server on this host says when it answered, which leaves our own waking out.
	stamp := time.Unix(int64(reply.ReplyTime.Seconds), int64(reply.ReplyTime.Microseconds)*1000)
	if answered, ok := s.local.FromWall(stamp); ok && answered > r.from && answered < r.to {
		r.to = answered
	}
	r.taken = clock.Frame(reply.ReadIndex / int64(s.frameBytes()))
	s.taken.Store(int64(r.taken))
	r.latency, r.playing = time.Duration(reply.Latency)*time.Microsecond, reply.Running
	return r, nil
}

func (s *pulseStream) level() (BufferLevel, error) {
	if err := context.Cause(s.alive); err != nil {
		return BufferLevel{}, err
	}
	if timing := s.timing.Load(); timing != nil {
		return timing.level(s.written, s.local.Now()), nil
	}
	if s.started {
		time.Sleep(pulseUntimedRest)
	}
	// Until it is timed, the delay stands still, so that nobody takes a guess for the truth.
	gone := max(s.taken.Load(), s.format.Frames(s.latency)) + s.format.Frames(pulseGulp)
	return BufferLevel{Buffered: max(0, int(int64(s.written)-gone)), Delay: int(s.written)}, nil
}

func (s *pulseStream) close() {
	s.end(net.ErrClosed)
	s.server.conn.Close()
}
