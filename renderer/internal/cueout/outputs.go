package cueout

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

	"github.com/driftless/driftless/internal/codec/cue"
)

// midiWriteTimeout keeps a blocked MIDI port from holding up the OSC cues.
const midiWriteTimeout = 20 * time.Millisecond

// Outputs says where cues go. Either field may be empty.
type Outputs struct {
	MIDI string // hw:CARD[,DEVICE], or the path of a device
	OSC  string // HOST:PORT
}

var rawMIDIPort = regexp.MustCompile(`^(?:alsa:)?hw:(?:CARD=)?([\w-]+)(?:,(?:DEV=)?(\d+))?(?:,0)?$`)

// Check returns an error for an output that is malformed. One that is only absent at present is
// accepted, and tried again for each cue.
func (o Outputs) Check() error {
	if o.MIDI != "" && !rawMIDIPort.MatchString(o.MIDI) && !strings.HasPrefix(o.MIDI, "/") {
		return fmt.Errorf("--midi %q is no port: give one that `amidi -l` lists, such as hw:CARD=MIDI,DEV=0, "+
			"or the whole path of a device", o.MIDI)
	}
	if o.OSC != "" && !isHostPort(o.OSC) {
		return fmt.Errorf("--osc %q is not HOST:PORT: write it as in 10.0.0.20:8000", o.OSC)
	}
	return nil
}

func isHostPort(text string) bool {
	host, port, err := net.SplitHostPort(text)
	if err != nil || host == "" {
		return false
	}
	number, err := strconv.ParseUint(port, 10, 16)
	return err == nil && number != 0
}

// ports returns an unopened port for each kind of message that has an output.
func (o Outputs) ports() map[string]*port {
	ports := map[string]*port{}
	if o.MIDI != "" {
		ports[cue.MIDI] = &port{open: o.openMIDI}
	}
	if o.OSC != "" {
		ports[cue.OSC] = &port{open: o.openOSC}
	}
	return ports
}

// port is an output that is opened when it is first needed, and again after a failure.
type port struct {
	open   func() (io.WriteCloser, error)
	writer io.WriteCloser // nil while it is closed
}

func (p *port) ensureOpen() (err error) {
	if p.writer == nil {
		p.writer, err = p.open()
	}
	return err
}

func (p *port) write(data []byte) error {
	if err := p.ensureOpen(); err != nil {
		return err
	}
	_, err := p.writer.Write(data)
	if err != nil {
		p.close()
	}
	return err
}

func (p *port) close() {
	if p.writer != nil {
		p.writer.Close()
		p.writer = nil
	}
}

// midiDevicePath returns the kernel's raw MIDI device for an ALSA port. A path is returned as it is.
func midiDevicePath(name string) string {
	match := rawMIDIPort.FindStringSubmatch(name)
	if match == nil {
		return name
	}
	card := match[1]
	// A card that is given by name has a link to its number.
	if target, err := os.Readlink("/proc/asound/" + card); err == nil {
		card = strings.TrimPrefix(target, "card")
	}
	return fmt.Sprintf("/dev/snd/midiC%sD%s", card, cmp.Or(match[2], "0"))
}

type midiWriter struct{ *os.File }

func (o Outputs) openMIDI() (io.WriteCloser, error) {
	file, err := os.OpenFile(midiDevicePath(o.MIDI), os.O_WRONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("%w: check --midi against `amidi -l`", err)
	}
	return midiWriter{file}, nil
}

func (w midiWriter) Write(data []byte) (int, error) {
	_ = w.SetWriteDeadline(time.Now().Add(midiWriteTimeout)) // fails for a plain file, which never blocks
	return w.File.Write(data)
}

// oscWriter sends from an unconnected socket. On a connected one, the ICMP error from a receiver that
// was off for one cue would make the next cue fail too.
type oscWriter struct {
	*net.UDPConn
	to *net.UDPAddr
}

func (o Outputs) openOSC() (io.WriteCloser, error) {
	to, err := net.ResolveUDPAddr("udp4", o.OSC)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return nil, err
	}
	return oscWriter{conn, to}, nil
}

func (w oscWriter) Write(data []byte) (int, error) { return w.WriteToUDP(data, w.to) }
