//go:build bench

package bench

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"syscall"
	"time"
	"unsafe"

	"github.com/pion/rtp"
	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/interop/internal/testbed"
	"github.com/driftless/driftless/scpd"
)

const (
	// tallyVariable makes a copy of the test binary run as the tallyingSpeaker with the given number.
	tallyVariable = "DRIFTLESS_TEST_TALLY"
	tallyPort     = 5004
	tallyMinLead  = 50 * time.Millisecond // as a real speaker asks for
)

func init() {
	if number, err := strconv.Atoi(os.Getenv(tallyVariable)); err == nil {
		if err := serveTally(number); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		os.Exit(0)
	}
}

// tally counts what a speaker received, leaving out packets of silence.
type tally struct {
	Feeds, Gaps, Late int
	Frames            int64
	LeastSpare        time.Duration // the least margin by which a packet beat the minimum lead
	LeastAfter        time.Duration // how far into the sound that packet was
}

// tallyingSpeaker looks like a real speaker to the source: it follows the clock, drifts, and publishes injections
// as often. It does not play its packets, but notes when the kernel received them.
type tallyingSpeaker struct {
	testbed.Stub
	service *upnp.Service
	ppm     float64
	line    drift.Line[clock.Ref]
	next    uint32 // the timestamp after the last packet of sound
	tally   tally
	run     [1 << 16]byte
	control [128]byte
}

// serveTally runs a tallyingSpeaker until SIGTERM, and then prints its tally.
func serveTally(number int) error {
	ended, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	s := &tallyingSpeaker{ppm: 100 * math.Cos(float64(number)), tally: tally{LeastSpare: time.Hour}}
	socket, err := stampingSocket()
	if err != nil {
		return err
	}
	s.service = testbed.NewPlayoutService(s.FollowClock, s.open, s.getInjections)
	if err := testbed.ServeDevices(testbed.NewStubDevice(fmt.Sprint("tally", number), s.service)); err != nil {
		return err
	}
	for ended.Err() == nil {
		time.Sleep(2 * window)
		s.drain(socket)
	}
	return json.NewEncoder(os.Stdout).Encode(s.tally)
}

// stampingSocket opens a UDP socket with kernel timestamps. It bypasses Go's poller, so that a packet wakes no
// thread.
func stampingSocket() (int, error) {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return 0, err
	}
	for option, value := range map[int]int{unix.SO_TIMESTAMPNS: 1, unix.SO_RCVBUF: 4 << 20} {
		if err := unix.SetsockoptInt(socket, unix.SOL_SOCKET, option, value); err != nil {
			return 0, err
		}
	}
	if err := unix.SetsockoptInt(socket, unix.SOL_UDP, unix.UDP_GRO, 1); err != nil { // as a real speaker does
		return 0, err
	}
	return socket, unix.Bind(socket, &unix.SockaddrInet4{Port: tallyPort})
}

func (s *tallyingSpeaker) open(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	const leadIn = 110 * time.Millisecond // the silence with which a real card starts
	s.Mu.Lock()
	defer s.Mu.Unlock()
	s.Follower.Use()
	if err := s.Follower.Wait(ctx); err != nil {
		return nil, err
	}
	if feed := testbed.NumberArg(call, "FeedID"); feed != s.Opened.Feed {
		s.Opened = scpd.Injections{
			Feed: feed, Clock: testbed.NumberArg(call, "ClockID"), Epoch: 1, Sigma: 1, RateSigma: 0.1,
		}
		s.line = drift.Line[clock.Ref]{At: s.reference(), Rate: 48000 * (1 + s.ppm/1e6)}
		s.tally.Feeds++
		if s.tally.Feeds == 1 {
			go s.publish()
		}
	}
	return upnp.Args{
		"Port": fmt.Sprint(tallyPort), "ActualRate": "48000", "ActualLayout": "FL,FR",
		"Injections":     s.injectionsLocked(),
		"FirstTimestamp": fmt.Sprint(stereo48.Frames(leadIn)), "Reserve": fmt.Sprint(tallyMinLead.Milliseconds()),
	}, nil
}

func (s *tallyingSpeaker) reference() clock.Ref {
	model, _ := s.Follower.Model() // open has waited for one
	return model.At(testbed.Now())
}

func (s *tallyingSpeaker) injectionsLocked() string {
	if s.Opened.Feed == 0 {
		return ""
	}
	in := s.Opened
	frame := max(0, s.line.FrameAt(s.reference()))
	in.Timestamp = int64(frame)
	in.Time = int64(s.line.TimeOf(frame))
	in.Rate = s.line.Rate
	return in.String()
}

func (s *tallyingSpeaker) getInjections(context.Context, upnp.Call) (upnp.Args, error) {
	s.Mu.Lock()
	defer s.Mu.Unlock()
	return upnp.Args{"Injections": s.injectionsLocked()}, nil
}

func (s *tallyingSpeaker) publish() {
	opened := time.Now()
	for {
		s.Mu.Lock()
		s.service.Set(upnp.Args{"Injections": s.injectionsLocked()})
		s.Mu.Unlock()
		time.Sleep(min(max(time.Since(opened)/6, 40*time.Millisecond), 900*time.Millisecond))
	}
}

func (s *tallyingSpeaker) drain(socket int) {
	s.Mu.Lock()
	defer s.Mu.Unlock()
	if s.Opened.Feed == 0 {
		return
	}
	wallToReference := s.reference() - clock.Ref(time.Now().UnixNano())
	for {
		n, controlSize, _, _, err := unix.Recvmsg(socket, s.run[:], s.control[:], 0)
		if err != nil {
			return // nothing more is queued
		}
		arrived := wallToReference
		size := max(n, 1)
		notes, err := unix.ParseSocketControlMessage(s.control[:controlSize])
		if err != nil {
			panic(err)
		}
		for _, note := range notes {
			data := unsafe.Pointer(&note.Data[0])
			if note.Header.Level == unix.SOL_UDP {
				size = int(*(*int32)(data))
			} else {
				arrived += clock.Ref((*unix.Timespec)(data).Nano())
			}
		}
		for datagram := range slices.Chunk(s.run[:n], size) {
			s.count(datagram, arrived)
		}
	}
}

func (s *tallyingSpeaker) count(datagram []byte, arrived clock.Ref) {
	const frameBytes = 6
	var packet rtp.Packet
	if packet.Unmarshal(datagram) != nil || packet.SSRC != s.Opened.Feed ||
		!slices.ContainsFunc(packet.Payload, func(b byte) bool { return b != 0 }) {
		return
	}
	spare := s.line.TimeOf(clock.Frame(packet.Timestamp)).Sub(arrived) - tallyMinLead
	frames := len(packet.Payload) / frameBytes
	if spare < 0 {
		s.tally.Late++
	}
	if s.tally.Frames > 0 && packet.Timestamp != s.next {
		s.tally.Gaps++
	}
	s.next = packet.Timestamp + uint32(frames)
	if spare < s.tally.LeastSpare {
		s.tally.LeastSpare = spare
		s.tally.LeastAfter = stereo48.Duration(s.tally.Frames)
	}
	s.tally.Frames += int64(frames)
}
