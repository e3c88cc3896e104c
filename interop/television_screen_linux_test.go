//go:build e2e

package interop

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// television is Rygel, with a screen of a few pixels that is a socket: each frame is sent to it at the
// moment of its presentation, by the clock of the room's card.
type television struct {
	*testbed.Room
	capture *testbed.Process

	mu     sync.Mutex
	frames []shownFrame
}

type shownFrame struct {
	at  clock.Host
	lit bool
}

func newTelevision(l *testbed.LAN, name string, ppm float64) *television {
	tv := &television{Room: gstreamerRoom(l, name, ppm, strings.ReplaceAll(l.T.Name(), "/", "-"))}
	screen := tv.Sockets().ListenUDP("127.0.0.1")
	go tv.readFrames(screen)
	startRygelWith(tv.Room,
		fmt.Sprintf("video-sink=videoconvert ! videoscale ! video/x-raw,format=GRAY8,width=4,height=4 ! "+
			"udpsink host=127.0.0.1 port=%d sync=true", screen.LocalAddr().(*net.UDPAddr).Port))
	return tv
}

// readFrames records the frames. It takes their times from the kernel, as the test may be slow to read them.
func (tv *television) readFrames(screen *net.UDPConn) {
	raw, _ := screen.SyscallConn() // fails only on a nil connection
	pixels := make([]byte, 64)
	for {
		var stamp unix.Timeval
		if _, err := screen.Read(pixels); err != nil {
			return
		}
		_ = raw.Control(func(fd uintptr) { stamp = lastArrival(fd) }) // on failure the stamp stays zero
		at, ok := clock.Local{}.FromWall(time.Unix(stamp.Unix()))
		if !ok {
			at = testbed.Now() // there is no usable stamp
		}
		tv.mu.Lock()
		tv.frames = append(tv.frames, shownFrame{at, pixels[0] > 127})
		tv.mu.Unlock()
	}
}

func lastArrival(fd uintptr) (stamp unix.Timeval) {
	// On failure the stamp stays zero.
	_, _, _ = unix.Syscall(unix.SYS_IOCTL, fd, unix.SIOCGSTAMP, uintptr(unsafe.Pointer(&stamp)))
	return stamp
}

// flashes returns the true time at which each whole flash begins. A busy machine can make a frame late but never
// early, so each flash is timed by its most punctual frame.
func (tv *television) flashes() (flashes []clock.Host) {
	tv.mu.Lock()
	defer tv.mu.Unlock()
	for i := 1; i+framesInFlash <= len(tv.frames); i++ {
		flash := tv.frames[i : i+framesInFlash]
		if tv.frames[i-1].lit || slices.ContainsFunc(flash, func(f shownFrame) bool { return !f.lit }) {
			continue
		}
		began := flash[0].at
		for n, frame := range flash {
			began = min(began, frame.at.Add(-time.Duration(n)*frameTime))
		}
		flashes = append(flashes, began)
	}
	return flashes
}

// startCapture records what the television fetches from a source.
func (tv *television) startCapture() {
	tv.capture = tv.Start("dumpcap", "-q", "-i", "eth0", "-f", "tcp src port 7480", "-B", "16", "-w", "capture.pcapng")
	tv.capture.AwaitLog("File:")
}

// fetched ends the capture, and gives the longest body in it.
func (tv *television) fetched() (longest []byte) {
	tv.capture.Signal(syscall.SIGINT)
	tv.capture.Succeeds()
	replies := map[string][]byte{}
	for line := range strings.Lines(tv.Run("tshark", "-n", "-r", "capture.pcapng", "-d", "tcp.port==7480,data",
		"-Y", "tcp.len>0",
		"-T", "fields", "-e", "tcp.stream", "-e", "tcp.seq", "-e", "tcp.payload")) {
		fields := strings.Fields(line)
		sequence, err := strconv.Atoi(fields[1])
		tv.Check(err)
		payload, err := hex.DecodeString(fields[2])
		tv.Check(err)
		reply := replies[fields[0]]
		if sequence-1 > len(reply) {
			tv.T.Fatal("the capture has lost a segment")
		}
		replies[fields[0]] = append(reply, payload[min(len(payload), len(reply)-(sequence-1)):]...)
	}
	for _, reply := range replies {
		if _, body, _ := bytes.Cut(reply, []byte("\r\n\r\n")); len(body) > len(longest) {
			longest = body
		}
	}
	return longest
}
