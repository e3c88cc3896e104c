//go:build e2e

package kernel

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const (
	rate            = 48000
	framesPerPacket = rate / 1000
)

// usbEvent is the head of a record in /dev/usbmon0, as the kernel's Documentation/usb/usbmon.rst has it.
type usbEvent struct {
	ID                                   uint64
	Type, TransferType, Endpoint, Device uint8
	_                                    [4]byte
	Seconds                              int64
	Microseconds, Status                 int32
	Length, Captured                     uint32
	_, Packets                           int32
}

func (e usbEvent) isSoundToACard() bool {
	const isochronous, inward = 0, 0x80
	return e.TransferType == isochronous && e.Endpoint&inward == 0
}

// usbStream is what a card was sent from a start to a stop.
type usbStream struct {
	channels int
	data     []byte
	starts   []clock.Host // the time of the first frame, as the end of each transfer implies it
}

// usbCard collects one card's transfers.
type usbCard struct {
	inFlight map[uint64][]byte
	streams  []*usbStream
}

func (c *usbCard) submit(e usbEvent, body []byte) {
	const descriptorBytes = 16 // for each packet, ahead of the sound
	sound := body[descriptorBytes*e.Packets:]
	if len(c.inFlight) == 0 {
		c.streams = append(c.streams, &usbStream{channels: len(sound) / 2 / framesPerPacket / int(e.Packets)})
	}
	c.inFlight[e.ID] = sound
}

func (c *usbCard) complete(e usbEvent) {
	sound, submitted := c.inFlight[e.ID]
	delete(c.inFlight, e.ID)
	if !submitted || e.Status != 0 { // it began before the recording did, or was cancelled
		return
	}
	s := c.streams[len(c.streams)-1]
	s.data = append(s.data, sound...)
	at := clock.Host(time.Duration(e.Seconds)*time.Second + time.Duration(e.Microseconds)*time.Microsecond)
	played := audio.Format{Rate: rate}.Duration(int64(len(s.data) / 2 / s.channels))
	s.starts = append(s.starts, at.Add(-played))
}

func (c *usbCard) recording() (recording sim.Recording) {
	for _, s := range c.streams {
		if len(s.starts) == 0 {
			continue
		}
		samples := make([]float32, len(s.data)/2)
		audio.S16LE.Decode(samples, s.data)
		recording = append(recording, sim.Run{
			Format: audio.Format{Rate: rate, Layout: audio.DefaultLayout(s.channels)},
			// The emulated bus runs on the guest's own clock, so only the start has to be estimated.
			Line:    drift.Line[clock.Host]{At: testbed.Percentile(s.starts, 0.5), Rate: rate},
			Samples: samples,
		})
	}
	return recording
}

// recordings returns what each USB card was sent during a `record` of the script, in the order in which they were
// plugged in. The times are those of the bus, so they include whatever ALSA and the driver held back.
func (g guest) recordings(name string, wantCards int) (recordings []sim.Recording) {
	g.t.Helper()
	cards := map[uint8]*usbCard{}
	traffic := bytes.NewBuffer(g.read(name + ".usb"))
	for {
		var e usbEvent
		if binary.Read(traffic, binary.LittleEndian, &e) != nil || traffic.Len() < int(e.Captured) {
			break // the recorder may have been stopped within a record
		}
		body := traffic.Next(int(e.Captured))
		if !e.isSoundToACard() {
			continue
		}
		if cards[e.Device] == nil {
			cards[e.Device] = &usbCard{inFlight: map[uint64][]byte{}}
		}
		if e.Type == 'S' {
			cards[e.Device].submit(e, body)
		} else {
			cards[e.Device].complete(e)
		}
	}
	for _, device := range slices.Sorted(maps.Keys(cards)) {
		recordings = append(recordings, cards[device].recording())
	}
	if len(recordings) != wantCards {
		g.t.Fatalf("%s: %d USB cards played, not %d", name, len(recordings), wantCards)
	}
	return recordings
}
