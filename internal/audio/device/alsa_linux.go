package device

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"syscall"
	"time"

	"github.com/ebitengine/purego"

	"github.com/driftless/driftless/internal/audio"
)

// period is short, as some cards move their pointer only once in each.
const period = 10 * time.Millisecond

// alsaFormats are in order of preference.
var alsaFormats = []struct {
	code int32
	sampleFormat
}{
	{formatS32LE, sampleFormat{encoding: audio.S32LE}},
	{formatS24Packed, sampleFormat{encoding: audio.S24LE}},
	{formatS24LE, sampleFormat{encoding: audio.S32LE, lowAligned: true}},
	{formatFloatLE, sampleFormat{encoding: audio.F32LE}},
	{formatS16LE, sampleFormat{encoding: audio.S16LE}},
}

type alsa struct {
	lib  *libasound
	name string
}

func newALSA(name string) (Output, error) {
	lib, err := loadLibasound()
	if err != nil {
		return nil, fmt.Errorf("%w, or use --output null", err)
	}
	return alsa{lib, name}, nil
}

func (a alsa) open() (pcm uintptr, err error) {
	if err = failure(a.lib.open(&pcm, a.name, streamPlayback, modeNonblock)); err == nil {
		return pcm, nil
	}
	if err = a.explain(err); errors.Is(err, ErrMissing) {
		forgetCards()
	}
	return 0, err
}

// forgetCards has ALSA read its configuration afresh, as it sets up only the cards that it then finds.
func forgetCards() {
	if forget, err := purego.Dlsym(purego.RTLD_DEFAULT, "snd_config_update_free_global"); err == nil {
		_, _, _ = purego.SyscallN(forget)
	}
}

func (a alsa) check() error {
	pcm, err := a.open()
	if err == nil {
		a.lib.close(pcm)
	}
	return err
}

func (a alsa) String() string { return "alsa:" + a.name }

func (a alsa) explain(err error) error {
	const choose = "choose an --output from `driftless speaker --list-outputs`"
	switch {
	case errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("the sound card %q %w: stop the program that holds it, or choose another with --output", a.name, ErrBusy)
	case errors.Is(err, syscall.EACCES), errors.Is(err, syscall.EPERM):
		return fmt.Errorf("this user may not use the sound card %q: add it to the group audio", a.name)
	case errors.Is(err, syscall.ENOENT), errors.Is(err, syscall.ENODEV), errors.Is(err, syscall.ENXIO):
		return fmt.Errorf("%w %q: plug it in, or %s", ErrMissing, a.name, choose)
	}
	return fmt.Errorf("the sound card %q cannot be used (%w): %s", a.name, err, choose)
}

func (a alsa) Open(want audio.Format) (Card, error) {
	pcm, err := a.open()
	if err != nil {
		return nil, err
	}
	c := &alsaCard{alsa: a, pcm: pcm}
	err = c.negotiate(want, period)
	if err == nil {
		err = c.startByHand()
	}
	if err != nil {
		c.Close()
		return nil, a.explain(err)
	}
	return c, nil
}

type alsaCard struct {
	alsa
	pcm          uintptr
	format       audio.Format
	capacity     int
	packer       packer
	avail, delay int
}

func (c *alsaCard) negotiate(want audio.Format, period time.Duration) error {
	lib, pcm := c.lib, c.pcm
	var hw uintptr
	if err := failure(lib.hwMalloc(&hw)); err != nil {
		return err
	}
	defer lib.hwFree(hw)
	channels, rate := uint32(want.Channels()), uint32(want.Rate)
	err := cmp.Or(
		failure(lib.hwAny(pcm, hw)),
		// The source converts the rate far better than ALSA would, and in the pass that it makes anyway.
		failure(lib.setRateResample(pcm, hw, 0)),
		failure(lib.setAccess(pcm, hw, accessRWInterleaved)),
		failure(lib.setChannelsNear(pcm, hw, &channels)),
		failure(lib.setRateNear(pcm, hw, &rate, nil)),
		c.chooseSampleFormat(hw),
	)
	if err != nil {
		return err
	}
	c.format = audio.Format{Rate: int(rate), Layout: want.Layout}
	if int(channels) < want.Channels() {
		c.format.Layout = audio.DefaultLayout(max(1, int(channels)&^1))
	}
	c.packer.channels, c.packer.cardChannels = c.format.Channels(), int(channels)
	periodFrames, bufferFrames := uint(c.format.Frames(period)), uint(c.format.Frames(bufferLength))
	err = cmp.Or(
		c.format.Check(),
		failure(lib.setPeriodSizeNear(pcm, hw, &periodFrames, nil)),
		failure(lib.setBufferSizeNear(pcm, hw, &bufferFrames)),
		failure(lib.hwApply(pcm, hw)),
	)
	if err == nil {
		c.capacity, c.packer.places = int(bufferFrames), placeChannels(c.format.Layout, lib.channelMap(pcm, int(channels)))
	}
	return err
}

func (c *alsaCard) chooseSampleFormat(hw uintptr) error {
	for _, f := range alsaFormats {
		if c.lib.setFormat(c.pcm, hw, f.code) == 0 {
			c.packer.sampleFormat = f.sampleFormat
			return nil
		}
	}
	return errors.New("it takes no 16, 24 or 32-bit samples")
}

// startByHand keeps the first write from starting the card.
func (c *alsaCard) startByHand() error {
	var sw uintptr
	if err := failure(c.lib.swMalloc(&sw)); err != nil {
		return err
	}
	defer c.lib.swFree(sw)
	if err := failure(c.lib.swCurrent(c.pcm, sw)); err != nil {
		return err
	}
	return cmp.Or(failure(c.lib.setStartThreshold(c.pcm, sw, math.MaxInt32)), failure(c.lib.swApply(c.pcm, sw)))
}

func (c *alsaCard) Format() audio.Format { return c.format }

func (c *alsaCard) Capacity() int { return c.capacity }

func (c *alsaCard) Write(samples []float32) error {
	data, frameBytes := c.packer.pack(samples), c.packer.frameBytes()
	for len(data) > 0 {
		frames, err := transfer(c.lib.writei, c.pcm, data, len(data)/frameBytes)
		switch {
		case errors.Is(err, syscall.EINTR):
			continue
		case errors.Is(err, syscall.EAGAIN) || frames == 0:
			return ErrUnderrun // it had promised room, so its count of frames is lost
		case err != nil:
			return c.running(err)
		}
		data = data[frames*frameBytes:]
	}
	return nil
}

func (c *alsaCard) Start() error { return c.running(failure(c.lib.start(c.pcm))) }

func (c *alsaCard) BufferLevel() (BufferLevel, error) {
	err := c.lib.level(c.pcm, &c.avail, &c.delay)
	for errors.Is(err, syscall.EINTR) {
		err = c.lib.level(c.pcm, &c.avail, &c.delay)
	}
	if err == nil && c.avail > c.capacity {
		err = ErrUnderrun
	}
	return BufferLevel{Buffered: c.capacity - c.avail, Delay: c.delay}, c.running(err)
}

func (c *alsaCard) Reset() error {
	c.lib.drop(c.pcm)
	return c.running(failure(c.lib.prepare(c.pcm)))
}

func (c *alsaCard) Close() error { return failure(c.lib.close(c.pcm)) }

// running explains any error but an underrun.
func (a alsa) running(err error) error {
	switch {
	case err == nil, errors.Is(err, ErrUnderrun):
		return err
	case errors.Is(err, syscall.ENOTTY), errors.Is(err, syscall.EBADFD): // how some drivers say that it has gone
		err = syscall.ENODEV
	}
	return a.explain(err)
}
