//go:build e2e

package interop

import (
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const (
	packetSize    = 188
	clipBitRate   = 400_000
	clipVideoPID  = 0x100
	frameTime     = 40 * time.Millisecond
	framesInFlash = 5
)

// writeClip makes a transport stream with a flash and a beep in every second. Where in the second they come
// varies, so that a beep does not match the flash of another.
func writeClip(m *testbed.Machine, length time.Duration) (path string, stream []byte) {
	m.T.Helper()
	const firstFrame = "mod(pow(floor(%s),2),13)"
	const flashFilter = "color=s=16x16:r=25,format=gray,geq='255*between(mod(N,25)-" + firstFrame + ",0,%d)'," +
		"scale=176x144,format=yuv420p"
	flashes := fmt.Sprintf(flashFilter, "N/25", framesInFlash-1)
	beeps := fmt.Sprintf("aevalsrc='0.5*sin(2000*PI*t)*between(25*mod(t,1)-"+firstFrame+",0,%d)':s=48000",
		"t", framesInFlash)
	path = filepath.Join(m.Dir, "clip.ts")
	m.Check(m.Prepare("ffmpeg", "-v", "error", "-f", "lavfi", "-i", flashes, "-f", "lavfi", "-i", beeps,
		"-t", fmt.Sprint(length.Seconds()), "-c:v", "mpeg2video", "-g", "12", "-bf", "2", "-c:a", "mp2", "-ac", "2",
		"-b:a", "128k",
		"-streamid", fmt.Sprint("0:", clipVideoPID), "-muxrate", fmt.Sprint(clipBitRate), path).Run())
	stream, err := os.ReadFile(path)
	m.Check(err)
	return path, stream
}

// broadcast sends a clip in real time. The clip's bit rate is constant, so this is the pace of its PCR.
func broadcast(s *testbed.Sockets, stream []byte, to *net.UDPAddr) {
	conn := s.ListenUDP(s.Address)
	began := testbed.Now()
	var sender sync.WaitGroup
	s.T.Cleanup(sender.Wait)
	sender.Go(func() {
		sent := 0
		for datagram := range slices.Chunk(stream, 7*packetSize) {
			sent += len(datagram)
			time.Sleep(began.Add(clock.Seconds(8 * float64(sent) / clipBitRate)).Sub(testbed.Now()))
			if _, err := conn.WriteToUDP(datagram, to); err != nil || s.T.Context().Err() != nil {
				return
			}
		}
	})
}

// beepsIn returns the true time at which each beep begins.
func beepsIn(recording sim.Recording) (beeps []clock.Host) {
	const loud, leastSilence = 0.1, 100 * time.Millisecond
	var last clock.Host
	for _, run := range recording {
		for i, sample := range run.Samples {
			if math.Abs(float64(sample)) < loud {
				continue
			}
			at := run.Line.TimeOf(clock.Frame(i / run.Format.Channels()))
			if at.Sub(last) > leastSilence {
				beeps = append(beeps, at)
			}
			last = at
		}
	}
	return beeps
}

// videoPackets returns the video packets of a transport stream.
func videoPackets(stream []byte) (video []byte) {
	for packet := range slices.Chunk(stream, packetSize) {
		if len(packet) == packetSize && int(packet[1]&0x1f)<<8|int(packet[2]) == clipVideoPID {
			video = append(video, packet...)
		}
	}
	return video
}
