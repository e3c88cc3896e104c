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
	// pulseSinkLatency is the latency to ask for, from a sink that lets its clients choose.
	pulseSinkLatency = 20 * time.Millisecond
	// pulseUntimedSleep slows a caller that polls the level of a stream that is not yet timed. A busy loop would
	// starve the server.
	pulseUntimedSleep = 500 * time.Microsecond
)

var (
	errPulseHungUp  = errors.New("it hung up")
	errPulseRemoved = errors.New("it removed the stream")
	errPulseStalled = errors.New("its sink stands still")
)

// pulseStream is one playback stream, from its start to its first discontinuity, on a connection of its own. A
// goroutine polls the server for the stream's latency, so that level never has to wait for the server.
type pulseStream struct {
	server   *pulseServer
	index    uint32
	format   audio.Format
	local    clock.Local
	capacity int
	latency  time.Duration // that the sink was set to
	pipeWire bool

	ctx       context.Context
	cancel    context.CancelCauseFunc
	timing    atomic.Pointer[pulseTiming] // nil until it is known
	readIndex atomic.Int64                // frames that the sink had taken, at the last reading
	started   bool
	written   clock.Frame
	bytes     []byte
}

func openPulseStream(p pulse, format audio.Format) (s *pulseStream, err error) {
	s = &pulseStream{format: format, local: p.local}
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	if s.server, err = dialPulse(s.handleEvent); err != nil {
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
		SampleSpec: proto.SampleSpec{
			Format: proto.FormatFloat32LE, Channels: byte(s.format.Channels()), Rate: uint32(s.format.Rate),
		},
		ChannelMap: pulseChannelMap(s.format.Layout), SinkIndex: proto.Undefined, SinkName: sink,
		ChannelVolumes: slices.Repeat(proto.ChannelVolumes{uint32(proto.VolumeNorm)}, s.format.Channels()),
		// With no prebuffering, the stream starts as soon as it is uncorked.
		Corked: true, BufferMaxLength: proto.Undefined, BufferTargetLength: size(bufferLength),
		// With early requests, the size of a request is the sink's latency.
		EarlyRequests: true, BufferMinimumRequest: size(pulseSinkLatency),
		Properties: proto.PropList{
			"media.name": proto.PropListString("driftless"), "media.role": proto.PropListString("music"),
		},
	}, &reply)
	if err != nil {
		return err
	}
	s.index = reply.StreamIndex
	s.latency = time.Duration(reply.SinkLatency) * time.Microsecond
	s.capacity = min(int(s.format.Frames(bufferLength)), int(reply.BufferMaxLength/2)/s.frameBytes())
	// The sink fills its own buffer as soon as the stream starts. It is given silence for that, so that the
	// caller's frames stay buffered.
	silence := min(int(s.format.Frames(s.latency+pulseReadAhead)), s.capacity)
	return s.write(make([]float32, silence*s.format.Channels()))
}

func (s *pulseStream) frameBytes() int { return s.format.Channels() * audio.F32LE.Bytes }

func (s *pulseStream) handleEvent(message any) {
	switch message.(type) {
	case *proto.Underflow, *proto.Overflow, *proto.PlaybackStreamMoved:
		s.cancel(ErrUnderrun) // each of these is a discontinuity
	case *proto.PlaybackStreamKilled:
		s.cancel(errPulseRemoved)
	case *proto.ConnectionClosed:
		s.cancel(errPulseHungUp)
	}
}

func (s *pulseStream) write(samples []float32) error {
	const packetFrames = 1024 // so that a server need never split a packet inside a frame
	s.bytes = audio.F32LE.Append(s.bytes[:0], samples)
	for packet := range slices.Chunk(s.bytes, packetFrames*s.frameBytes()) {
		if err := s.server.Send(s.index, packet); err != nil {
			s.cancel(err)
		}
	}
	s.written += clock.Frame(len(samples) / s.format.Channels())
	return context.Cause(s.ctx)
}

func (s *pulseStream) start() error {
	if err := s.server.Request(&proto.CorkPlaybackStream{StreamIndex: s.index}, nil); err != nil {
		return err
	}
	s.started = true
	timer := pulseTimer{
		format: s.format, latency: s.latency, pipeWire: s.pipeWire, read: s.read, now: s.local.Now, sleep: time.Sleep,
	}
	go func() { s.cancel(timer.run(s.timing.Store)) }()
	return nil
}

// read asks the server for the stream's read index and latency.
func (s *pulseStream) read() (pulseReading, error) {
	if err := context.Cause(s.ctx); err != nil {
		return pulseReading{}, err
	}
	var reply proto.GetPlaybackLatencyReply
	r := pulseReading{from: s.local.Now()}
	if err := s.server.Request(&proto.GetPlaybackLatency{StreamIndex: s.index}, &reply); err != nil {
		return r, err
	}
	r.to = s.local.Now()
	// The reply says when the server made it. For a server on this host that is a closer bound, as it leaves out
	// the time that this goroutine took to wake.
	stamp := time.Unix(int64(reply.ReplyTime.Seconds), int64(reply.ReplyTime.Microseconds)*1000)
	if answered, ok := s.local.FromWall(stamp); ok && answered > r.from && answered < r.to {
		r.to = answered
	}
	r.readIndex = clock.Frame(reply.ReadIndex / int64(s.frameBytes()))
	s.readIndex.Store(int64(r.readIndex))
	r.latency = time.Duration(reply.Latency) * time.Microsecond
	r.playing = reply.Running
	return r, nil
}

func (s *pulseStream) level() (BufferLevel, error) {
	if err := context.Cause(s.ctx); err != nil {
		return BufferLevel{}, err
	}
	if timing := s.timing.Load(); timing != nil {
		return timing.level(s.written, s.local.Now()), nil
	}
	if s.started {
		time.Sleep(pulseUntimedSleep)
	}
	// Until the stream is timed, Delay does not fall. A PointerTimer therefore sees no step, and cannot mistake a
	// guess for a measurement.
	consumed := max(s.readIndex.Load(), s.format.Frames(s.latency)) + s.format.Frames(pulseReadAhead)
	return BufferLevel{Buffered: max(0, int(int64(s.written)-consumed)), Delay: int(s.written)}, nil
}

func (s *pulseStream) close() {
	s.cancel(net.ErrClosed)
	s.server.conn.Close()
}
