package device

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"syscall"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// capturePeriod is how long a frame may wait in the card, so it adds to a live input's latency.
	capturePeriod = 4 * time.Millisecond
	// captureWaitTimeout limits each wait for audio, so that a Read of a stalled card notices the end of its
	// context.
	captureWaitTimeout = 50 * time.Millisecond
)

type alsaCapture struct {
	card    alsaCard
	data    []byte
	running bool
	next    clock.Host // when the next frame to be read was captured; zero before the first start
	lost    int64      // frames lost that Read has not yet reported
}

func openCapture(device string) (Capture, error) {
	lib, err := loadLibasound()
	if err != nil {
		return nil, err
	}
	lib.refreshConfig()
	c := &alsaCapture{card: alsaCard{alsa: alsa{lib, device}}}
	if err := alsaError(lib.open(&c.card.pcm, device, streamCapture, modeNonblock)); err != nil {
		return nil, c.explain(err)
	}
	if err := c.card.negotiate(audio.Format{Rate: 48000, Layout: audio.Stereo}, capturePeriod); err != nil {
		c.Close()
		return nil, c.explain(err)
	}
	return c, nil
}

func (c *alsaCapture) explain(err error) error {
	name := c.card.name
	switch {
	case c.next != 0:
		return fmt.Errorf("the capture device %q has stopped (%w): check that it is plugged in", name, err)
	case errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("the capture device %q is busy: stop the program that holds it", name)
	case errors.Is(err, syscall.EACCES), errors.Is(err, syscall.EPERM):
		return fmt.Errorf("this user may not use the capture device %q: add it to the group audio", name)
	case errors.Is(err, syscall.ENOENT), errors.Is(err, syscall.ENODEV), errors.Is(err, syscall.ENXIO):
		return fmt.Errorf("there is no capture device %q: pick one from `arecord -L`, such as hw:CARD=NAME", name)
	default:
		return fmt.Errorf("the capture device %q cannot be used (%w): pick another from `arecord -L`", name, err)
	}
}

func (c *alsaCapture) Format() audio.Format { return c.card.format }

func (c *alsaCapture) Age() time.Duration { return clock.Local{}.Now().Sub(c.next) }

func (c *alsaCapture) Close() error { return c.card.Close() }

func (c *alsaCapture) Read(ctx context.Context, samples []float32) (frames int, lost int64, err error) {
	if len(samples) < c.Format().Channels() {
		return 0, 0, io.ErrShortBuffer
	}
	for ctx.Err() == nil {
		if !c.running {
			if err := c.start(); err != nil {
				return 0, 0, c.explain(err)
			}
		}
		frames, err = c.readPeriod(samples)
		switch {
		case errors.Is(err, ErrUnderrun): // in capture, an overrun
			c.running = false
		case err != nil && !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, syscall.EINTR):
			return 0, 0, c.explain(err)
		case frames > 0:
			lost = c.lost
			c.lost = 0
			return frames, lost, nil
		}
	}
	return 0, 0, ctx.Err()
}

// start starts the card, or restarts it after an overrun. That discards the card's buffer, so all the time since
// the last frame read counts as lost.
func (c *alsaCapture) start() error {
	lib, pcm := c.card.lib, c.card.pcm
	lib.drop(pcm) // if the card is broken, prepare says so
	if err := alsaError(lib.prepare(pcm)); err != nil {
		return err
	}
	if err := alsaError(lib.start(pcm)); err != nil {
		return err
	}
	now := clock.Local{}.Now()
	if c.next != 0 {
		c.lost += max(0, c.Format().Frames(now.Sub(c.next)))
	}
	c.running = true
	c.next = now
	return nil
}

// readPeriod waits for a period, and reads what the card has. It may return no frames and no error.
func (c *alsaCapture) readPeriod(samples []float32) (int, error) {
	card := &c.card
	channels := c.Format().Channels()
	if err := card.lib.awaitPeriod(card.pcm, captureWaitTimeout); err != nil {
		return 0, err
	}
	err := card.lib.level(card.pcm, &card.avail, &card.delay)
	now := clock.Local{}.Now()
	if err != nil || card.avail <= 0 {
		return 0, err
	}
	if card.avail > card.capacity {
		return 0, ErrUnderrun // some plugins report no overrun, and overwrite their buffer
	}
	frames := min(card.avail, len(samples)/channels)
	c.data = slices.Grow(c.data[:0], frames*card.packer.frameBytes())[:frames*card.packer.frameBytes()]
	if frames, err = transfer(card.lib.readi, card.pcm, c.data, frames); err != nil {
		return 0, err
	}
	card.packer.unpack(samples[:frames*channels], c.data)
	// Unlike avail, the delay includes the latency of the converter.
	c.next = now.Add(-c.Format().Duration(int64(max(card.avail, card.delay) - frames)))
	return frames, nil
}
