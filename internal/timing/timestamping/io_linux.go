package timestamping

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// kernelIO calls sendmsg and recvmsg on an IPv4 socket, to get the kernel's timestamps. The calls never block, so
// they are made with RawSyscall. An ordinary system call would have Go's scheduler wake a second thread, which
// costs more than a whole clock exchange.
type kernelIO struct {
	raw     syscall.RawConn
	flags   int // of SO_TIMESTAMPING
	peer    unix.RawSockaddrInet4
	data    unix.Iovec
	control [256]byte
	message unix.Msghdr
}

// newPacketIO returns a usable packetIO even with an error, which only means that there will be no timestamps.
func newPacketIO(conn net.Conn) (packetIO, error) {
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return portableIO{conn}, errors.New("the connection is not a socket")
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return portableIO{conn}, err
	}
	p := &kernelIO{raw: raw}
	return p, p.enable(unix.SOF_TIMESTAMPING_SOFTWARE | unix.SOF_TIMESTAMPING_RX_SOFTWARE |
		unix.SOF_TIMESTAMPING_TX_SOFTWARE | unix.SOF_TIMESTAMPING_OPT_TSONLY)
}

// enable adds flags to the socket's SO_TIMESTAMPING option. It tries each only once.
func (p *kernelIO) enable(flags int) error {
	if p.flags&flags == flags {
		return nil
	}
	p.flags |= flags
	var optionErr error
	err := p.raw.Control(func(fd uintptr) {
		optionErr = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPING, p.flags)
	})
	return errors.Join(err, optionErr)
}

// stampBeforeQueue ignores a failure, after which the socket works as it did.
func (p *kernelIO) stampBeforeQueue() { _ = p.enable(unix.SOF_TIMESTAMPING_TX_SCHED) }

// prepare sets up a message with no address and no control data.
func (p *kernelIO) prepare(buffer []byte) {
	p.data.Base = unsafe.SliceData(buffer)
	p.data.SetLen(len(buffer))
	p.message = unix.Msghdr{Iov: &p.data, Iovlen: 1}
}

// usePeerAddress makes p.peer the message's destination when sending, and the place for its source when receiving.
func (p *kernelIO) usePeerAddress() {
	p.message.Name = (*byte)(unsafe.Pointer(&p.peer))
	p.message.Namelen = unix.SizeofSockaddrInet4
}

// peerPort returns the two bytes of the peer's port, which are in network byte order.
func (p *kernelIO) peerPort() []byte { return (*[2]byte)(unsafe.Pointer(&p.peer.Port))[:] }

func (p *kernelIO) call(trap, fd, flags uintptr) (int, error) {
	n, _, errno := unix.RawSyscall(trap, fd, uintptr(unsafe.Pointer(&p.message)), flags|unix.MSG_DONTWAIT)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

// send returns an error if the socket's buffer is full. Waiting would let one vanished host hold up the rest.
func (p *kernelIO) send(datagram []byte, to netip.AddrPort) (err error) {
	p.prepare(datagram)
	if to.Addr().Is4() {
		p.peer = unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: to.Addr().As4()}
		binary.BigEndian.PutUint16(p.peerPort(), to.Port())
		p.usePeerAddress()
	}
	controlErr := p.raw.Control(func(fd uintptr) { _, err = p.call(unix.SYS_SENDMSG, fd, 0) })
	if controlErr != nil {
		return controlErr
	}
	return err
}

func (p *kernelIO) recvmsg(fd uintptr, buffer []byte, flags uintptr) (n int, stamp time.Time, err error) {
	p.prepare(buffer)
	p.usePeerAddress()
	p.message.Control = &p.control[0]
	p.message.SetControllen(len(p.control))
	if n, err = p.call(unix.SYS_RECVMSG, fd, flags); err == nil {
		stamp = parseTimestamp(p.control[:p.message.Controllen])
	}
	return n, stamp, err
}

func (p *kernelIO) receive(buffer []byte) (n int, from netip.AddrPort, stamp time.Time, err error) {
	waitErr := p.raw.Read(func(fd uintptr) bool {
		n, stamp, err = p.recvmsg(fd, buffer, 0)
		return err != unix.EAGAIN //nolint:errorlint // a bare errno
	})
	if waitErr != nil { // closed, or past its deadline
		return 0, from, stamp, waitErr
	}
	return n, netip.AddrPortFrom(netip.AddrFrom4(p.peer.Addr), binary.BigEndian.Uint16(p.peerPort())), stamp, err
}

func (p *kernelIO) drainSendTimestamps() (newest time.Time) {
	// Control fails only on a closed socket, which the next send or receive reports.
	_ = p.raw.Control(func(fd uintptr) {
		for {
			_, stamp, err := p.recvmsg(fd, nil, unix.MSG_ERRQUEUE)
			if err != nil {
				return // the queue is empty
			}
			if !stamp.IsZero() {
				newest = stamp
			}
		}
	})
	return newest
}

// parseTimestamp finds the software timestamp in a message's control data. It is the first of the three timespecs
// of SCM_TIMESTAMPING. The result is zero if there is none.
func parseTimestamp(control []byte) time.Time {
	for len(control) >= unix.SizeofCmsghdr {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil {
			break // the rest was cut off
		}
		native := binary.NativeEndian
		if header.Level == unix.SOL_SOCKET && header.Type == unix.SCM_TIMESTAMPING {
			switch len(data) {
			case 3 * 16: // 64-bit timespecs
				return time.Unix(int64(native.Uint64(data)), int64(native.Uint64(data[8:])))
			case 3 * 8: // 32-bit timespecs
				return time.Unix(int64(native.Uint32(data)), int64(native.Uint32(data[4:])))
			}
		}
		control = rest
	}
	return time.Time{}
}
