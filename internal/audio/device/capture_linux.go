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
	// capturePatience is how soon a Read of a stalled card notices that its context has ended.
	capturePatience = 50 * time.Millisecond
)

type alsaCapture struct {
	card    alsaCard
	data    []byte
	running bool
	next    clock.Host // when the next frame to be read was captured; zero before the first start
	lost    int64      // and not yet reported
}

func openCapture(device string) (Capture, error) {
	lib, err := loadLibasound()
	if err != nil {
		return nil, err
	}
	c := &alsaCapture{card: alsaCard{alsa: alsa{lib, device}}}
	if err := failure(lib.open(&c.card.pcm, device, streamCapture, modeNonblock)); err != nil {
		return nil, c.explain(err)
	}
	if err := c.card.negotiate(audio.Format{Rate: 48000, Layout: audio.Stereo}, capturePeriod); err != nil {
		c.Close()
		return nil, c.explain(err)
	}
	return c, nil
}

func (c *alsaCapture) explain(err error) error {
	switch name := c.card.name; {
	case c.next != 0:
		return fmt.Errorf("the capture device %q has stopped (%w): check that it is plugged in", name, err)
	case errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("the capture device %q is busy: stop the program that holds it", name)
	case errors.Is(err, syscall.EACCES), errors.Is(err, syscall.EPERM):
		return fmt.Errorf("this user may not use the capture device %q: add it to the group audio", name)
	case errors.Is(err, syscall.ENOENT), errors.Is(err, syscall.ENODEV), errors.Is(err, syscall.ENXIO):
		return fmt.Errorf("there is no capture device %q: pick one from `arecord -L`", name)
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
		switch frames, err = c.readPeriod(samples); {
		case errors.Is(err, ErrUnderrun):
			c.running = false
		case err != nil && !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, syscall.EINTR):
			return 0, 0, c.explain(err)
		case frames > 0:
			lost, c.lost = c.lost, 0
			return frames, lost, nil
		}
	}
	return 0, 0, ctx.Err()
}

// start counts all since the last frame read as lost, as the card forgets what it holds.
func (c *alsaCapture) start() error {
	lib, pcm := c.card.lib, c.card.pcm
	lib.drop(pcm)
	if err := failure(lib.prepare(pcm)); err != nil {
		return err
	}
	if err := failure(lib.start(pcm)); err != nil {
		return err
	}
	now := clock.Local{}.Now()
	if c.next != 0 {
		c.lost += max(0, c.Format().Frames(now.Sub(c.next)))
	}
	c.running, c.next = true, now
	return nil
}

func (c *alsaCapture) readPeriod(samples []float32) (int, error) {
	card, channels := &c.card, c.Format().Channels()
	if err := card.lib.awaitPeriod(card.pcm, capturePatience); err != nil {
		return 0, err
	}
	err := card.lib.level(card.pcm, &card.avail, &card.delay)
	now := clock.Local{}.Now()
	if err != nil || card.avail <= 0 {
		return 0, err
	} else if card.avail > card.capacity {
		return 0, ErrUnderrun // some plugins run on, over what they hold
	}
	frames := min(card.avail, len(samples)/channels)
	c.data = slices.Grow(c.data[:0], frames*card.packer.frameBytes())[:frames*card.packer.frameBytes()]
	if frames, err = transfer(card.lib.readi, card.pcm, c.data, frames); err != nil {
		return 0, err
	}
	card.packer.unpack(samples[:frames*channels], c.data)
	c.next = now.Add(-c.Format().Duration(int64(max(card.avail, card.delay) - frames))) // the delay counts the converter too
	return frames, nil
}
