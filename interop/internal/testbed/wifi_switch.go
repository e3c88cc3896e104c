//go:build linux && (e2e || bench)

package testbed

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"sort"
	"time"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/testutil/netsim"
)

// switchVariable makes a copy of the test binary run runSwitch. The switch has a process of its own, so that a test's
// analysis and garbage collection delay no packet.
const switchVariable = "DRIFTLESS_TEST_SWITCH"

// switchRequest changes the switch. Fields that are nil change nothing. The reply is the netsim.Traffic so far.
type switchRequest struct {
	Conditions *netsim.Conditions
	// Port names the tap device to which the other fields apply. It is made when it is first named.
	Port                  string
	Hold, Drop, Asymmetry *time.Duration
}

// wifiSwitch forwards Ethernet frames between tap devices, each when a netsim.Network says that it arrives.
type wifiSwitch struct {
	started time.Time
	network *netsim.Network
	ports   []*switchPort
	pending []pendingFrame // in order of arrival
}

type switchPort struct {
	netsim.Host
	name    string
	tap     int
	address [6]byte // the source address of the latest frame from it
}

type pendingFrame struct {
	arrival time.Duration
	to      *switchPort
	data    []byte
}

// runSwitch forwards frames, and answers the requests on its standard input until that ends. It waits in ppoll, as Go's
// timers may be a millisecond late.
func runSwitch() error {
	runtime.LockOSThread() // the timer slack is a thread's own
	if err := unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0); err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(rand.Uint64(), 0))
	s := &wifiSwitch{started: time.Now(), network: netsim.New(netsim.Conditions{}, random)}
	requests := json.NewDecoder(os.Stdin)
	for {
		polled := []unix.PollFd{{Fd: int32(unix.Stdin), Events: unix.POLLIN}}
		for _, p := range s.ports {
			polled = append(polled, unix.PollFd{Fd: int32(p.tap), Events: unix.POLLIN})
		}
		timeout := unix.NsecToTimespec(int64(s.deliver()))
		if _, err := unix.Ppoll(polled, &timeout, nil); err != nil && !errors.Is(err, unix.EINTR) {
			return err
		}
		for i, p := range s.ports {
			if polled[1+i].Revents&unix.POLLIN != 0 {
				s.receive(p)
			}
		}
		if polled[0].Revents == 0 {
			continue
		}
		if err := s.answer(requests); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (s *wifiSwitch) now() time.Duration { return time.Since(s.started) }

// answer reads one request, applies it, and replies.
func (s *wifiSwitch) answer(requests *json.Decoder) error {
	var request switchRequest
	if err := requests.Decode(&request); err != nil {
		return err
	}
	if request.Conditions != nil {
		s.network.Conditions = *request.Conditions
	}
	if request.Port != "" {
		p, err := s.port(request.Port)
		if err != nil {
			return fmt.Errorf("cannot make a tap device with /dev/net/tun: %w", err)
		}
		if request.Hold != nil {
			p.HeldUntil = s.now() + *request.Hold
		}
		if request.Drop != nil {
			p.DroppedUntil = s.now() + *request.Drop
		}
		if request.Asymmetry != nil {
			p.Asymmetry = *request.Asymmetry
		}
	}
	return json.NewEncoder(os.Stdout).Encode(s.network.Traffic)
}

// port finds the port with a name, or else makes it.
func (s *wifiSwitch) port(name string) (*switchPort, error) {
	if i := slices.IndexFunc(s.ports, func(p *switchPort) bool { return p.name == name }); i >= 0 {
		return s.ports[i], nil
	}
	device, err := unix.NewIfreq(name)
	if err != nil {
		return nil, err
	}
	device.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	tap, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	p := &switchPort{name: name, tap: tap}
	s.ports = append(s.ports, p)
	return p, unix.IoctlIfreq(tap, unix.TUNSETIFF, device)
}

// receive forwards all the frames that a port has sent.
func (s *wifiSwitch) receive(from *switchPort) {
	const headerSize, maxSize = 14, 2048
	var buffer [maxSize]byte
	for {
		n, err := unix.Read(from.tap, buffer[:])
		if err != nil || n < headerSize {
			return // there are no more
		}
		s.forward(from, slices.Clone(buffer[:n]))
	}
}

// forward queues a frame for the ports that it is addressed to. ARP is spared random loss, as a lost request would stop
// all traffic to a host for a second.
func (s *wifiSwitch) forward(from *switchPort, frame []byte) {
	destination := [6]byte(frame)
	from.address = [6]byte(frame[6:])
	isMulticast := destination[0]&1 != 0
	isARP := binary.BigEndian.Uint16(frame[12:]) == unix.ETH_P_ARP
	sent, ok := s.network.Transmit(s.now(), &from.Host, len(frame))
	if !ok {
		return
	}
	for _, to := range s.ports {
		addressed := to != from && (isMulticast || to.address == destination)
		if !addressed || (!isARP && s.network.Loses()) {
			continue
		}
		if arrival, ok := s.network.Deliver(sent, &from.Host, &to.Host); ok {
			place := sort.Search(len(s.pending), func(i int) bool { return s.pending[i].arrival > arrival })
			s.pending = slices.Insert(s.pending, place, pendingFrame{arrival, to, frame})
		}
	}
}

// deliver writes the frames that are due, and returns how long there is until the next.
func (s *wifiSwitch) deliver() time.Duration {
	for len(s.pending) > 0 {
		next := s.pending[0]
		if wait := next.arrival - s.now(); wait > 0 {
			return wait
		}
		_, _ = unix.Write(next.to.tap, next.data) // fails only while the interface is down
		s.pending = s.pending[1:]
	}
	return time.Hour
}
