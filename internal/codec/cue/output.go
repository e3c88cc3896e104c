package cue

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// writePatience keeps a port that takes nothing from holding up the other.
const writePatience = 20 * time.Millisecond

// Outputs is where a speaker's owner has said that cues go. Either may be empty.
type Outputs struct {
	MIDI string // hw:CARD[,DEVICE], or a path
	OSC  string // HOST:PORT
}

var rawMIDIPort = regexp.MustCompile(`^(?:alsa:)?hw:([\w-]+)(?:,(\d+))?(?:,0)?$`)

// Check refuses what could never work. What is merely absent now is tried at each cue.
func (o Outputs) Check() error {
	if o.MIDI != "" && !rawMIDIPort.MatchString(o.MIDI) && !strings.HasPrefix(o.MIDI, "/") {
		return fmt.Errorf("--midi %q is no port: give one that `amidi -l` lists, such as hw:1,0, or the whole path of a device", o.MIDI)
	}
	host, port, _ := net.SplitHostPort(o.OSC)
	if number, err := strconv.ParseUint(port, 10, 16); o.OSC != "" && (host == "" || err != nil || number == 0) {
		return fmt.Errorf("--osc %q is not HOST:PORT: write it as in 10.0.0.20:8000", o.OSC)
	}
	return nil
}

// outlet opens its port when that is needed, and again after a failure.
type outlet struct {
	open func() (io.WriteCloser, error)
	port io.WriteCloser
}

func (o Outputs) outlets() map[string]*outlet {
	outlets := map[string]*outlet{}
	if o.MIDI != "" {
		outlets[MIDI] = &outlet{open: o.openMIDI}
	}
	if o.OSC != "" {
		outlets[OSC] = &outlet{open: o.openOSC}
	}
	return outlets
}

func (o *outlet) prepare() (err error) {
	if o.port == nil {
		o.port, err = o.open()
	}
	return err
}

func (o *outlet) send(data []byte) error {
	err := o.prepare()
	if err == nil {
		if _, err = o.port.Write(data); err != nil {
			o.close()
		}
	}
	return err
}

func (o *outlet) close() {
	if o.port != nil {
		o.port.Close()
		o.port = nil
	}
}

// devicePath is the kernel's raw MIDI device for an ALSA port.
func devicePath(port string) string {
	match := rawMIDIPort.FindStringSubmatch(port)
	if match == nil {
		return port
	}
	card := match[1]
	if numbered, err := os.Readlink("/proc/asound/" + card); err == nil {
		card = strings.TrimPrefix(numbered, "card")
	}
	return fmt.Sprintf("/dev/snd/midiC%sD%s", card, cmp.Or(match[2], "0"))
}

type midiPort struct{ *os.File }

func (o Outputs) openMIDI() (io.WriteCloser, error) {
	file, err := os.OpenFile(devicePath(o.MIDI), os.O_WRONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("%w: check --midi against `amidi -l`", err)
	}
	return midiPort{file}, nil
}

func (p midiPort) Write(data []byte) (int, error) {
	_ = p.SetWriteDeadline(time.Now().Add(writePatience)) // a plain file has none, and needs none
	return p.File.Write(data)
}

// oscPort is not connected, or a desk that was off for one cue would cost the next too.
type oscPort struct {
	*net.UDPConn
	desk *net.UDPAddr
}

func (o Outputs) openOSC() (io.WriteCloser, error) {
	desk, err := net.ResolveUDPAddr("udp4", o.OSC)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return nil, err
	}
	return oscPort{conn, desk}, nil
}

func (p oscPort) Write(data []byte) (int, error) { return p.WriteToUDP(data, p.desk) }
