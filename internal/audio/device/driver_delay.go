package device

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"syscall"
)

// driverDelay reads how many frames a driver has taken from a card's buffer and not yet played. USB's driver keeps
// some milliseconds of them in flight. ALSA counts them in the delay of a hardware device, but dmix and dshare leave
// them out, so they are read from the kernel's status file for that device.
type driverDelay struct {
	status interface {
		io.ReaderAt
		io.Closer
	}
	bufferSize int     // of the hardware device
	scale      float64 // our frames for each of the hardware's
	text       [1024]byte
}

// substreamDir returns the folder in which the kernel describes a hardware playback device.
func substreamDir(card, device, subdevice int) string {
	return fmt.Sprintf("/proc/asound/card%d/pcm%dp/sub%d", card, device, subdevice)
}

// openDriverDelay opens the status of a hardware device that has been set up. rate is that of the frames to count.
func openDriverDelay(dir string, rate int) (*driverDelay, error) {
	params, err := os.ReadFile(dir + "/hw_params")
	if err != nil {
		return nil, err
	}
	bufferSize, hasSize := procField(params, "\nbuffer_size")
	hardwareRate, hasRate := procField(params, "\nrate")
	if !hasSize || !hasRate || hardwareRate <= 0 {
		return nil, fmt.Errorf("%s/hw_params has no buffer size or rate", dir)
	}
	status, err := os.Open(dir + "/status")
	if err != nil {
		return nil, err
	}
	return &driverDelay{status: status, bufferSize: bufferSize, scale: float64(rate) / float64(hardwareRate)}, nil
}

// addTo calls read, which gives a level that leaves out the driver's delay, and adds that delay.
func (d *driverDelay) addTo(read func() (BufferLevel, error)) (BufferLevel, error) {
	before, err := d.frames()
	for err == nil {
		level, levelErr := read()
		if levelErr != nil {
			return level, levelErr
		}
		var after int
		after, err = d.frames()
		// If the delay has risen, the driver has just taken frames, and the level may count those too.
		if err == nil && after <= before {
			level.Delay += int(float64(after) * d.scale)
			return level, nil
		}
		before = after
	}
	return BufferLevel{}, err
}

func (d *driverDelay) frames() (int, error) {
	n, err := d.status.ReadAt(d.text[:], 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, syscall.ENODEV // the file goes when the card is unplugged
	}
	delay, hasDelay := procField(d.text[:n], "\ndelay")
	avail, hasAvail := procField(d.text[:n], "\navail ")
	if !hasDelay || !hasAvail {
		return 0, syscall.ENODEV
	}
	// The kernel's delay is the driver's plus the frames in the buffer. dmix never says how many it has written, so
	// those are a large negative number, which cancels here.
	buffered := d.bufferSize - avail
	return delay - buffered, nil
}

// procField returns the number after a key, in text that has lines such as "avail       : 1024".
func procField(text []byte, key string) (int, bool) {
	_, rest, _ := bytes.Cut(text, []byte(key))
	rest = bytes.TrimLeft(rest, " :")
	if end := bytes.IndexAny(rest, " \n"); end >= 0 {
		rest = rest[:end]
	}
	value, err := strconv.Atoi(string(rest))
	return value, err == nil
}
