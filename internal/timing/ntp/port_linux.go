package ntp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// kernelPort is an IPv4 socket with the kernel's times. Its calls never block, and so are kept from
// the scheduler, which would wake a second thread for each: that costs more than the exchange.
type kernelPort struct {
	raw     syscall.RawConn
	peer    unix.RawSockaddrInet4
	data    unix.Iovec
	control [256]byte
	message unix.Msghdr
}

func newPort(conn net.Conn) port {
	const flags = unix.SOF_TIMESTAMPING_SOFTWARE | unix.SOF_TIMESTAMPING_RX_SOFTWARE |
		unix.SOF_TIMESTAMPING_TX_SOFTWARE | unix.SOF_TIMESTAMPING_OPT_TSONLY
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return plainPort{conn}
	}
	raw, _ := socket.SyscallConn() // fails only on a nil connection
	_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPING, flags) })
	return &kernelPort{raw: raw}
}

// prepare sets up a message with no address and no control data.
func (p *kernelPort) prepare(buffer []byte) {
	p.data.Base = unsafe.SliceData(buffer)
	p.data.SetLen(len(buffer))
	p.message = unix.Msghdr{Iov: &p.data, Iovlen: 1}
}

func (p *kernelPort) name() {
	p.message.Name, p.message.Namelen = (*byte)(unsafe.Pointer(&p.peer)), unix.SizeofSockaddrInet4
}

// peerPort is in the network's byte order.
func (p *kernelPort) peerPort() []byte { return (*[2]byte)(unsafe.Pointer(&p.peer.Port))[:] }

func (p *kernelPort) call(trap, fd, flags uintptr) (int, error) {
	n, _, errno := unix.RawSyscall(trap, fd, uintptr(unsafe.Pointer(&p.message)), flags|unix.MSG_DONTWAIT)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

// send fails if the socket is full, so that a vanished neighbour holds up nobody else.
func (p *kernelPort) send(datagram []byte, to netip.AddrPort) (err error) {
	p.prepare(datagram)
	if to.Addr().Is4() {
		p.peer = unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: to.Addr().As4()}
		binary.BigEndian.PutUint16(p.peerPort(), to.Port())
		p.name()
	}
	if closed := p.raw.Control(func(fd uintptr) { _, err = p.call(unix.SYS_SENDMSG, fd, 0) }); closed != nil {
		return closed
	}
	return err
}

func (p *kernelPort) take(fd uintptr, buffer []byte, flags uintptr) (n int, stamp time.Time, err error) {
	p.prepare(buffer)
	p.name()
	p.message.Control = &p.control[0]
	p.message.SetControllen(len(p.control))
	if n, err = p.call(unix.SYS_RECVMSG, fd, flags); err == nil {
		stamp = kernelStamp(p.control[:p.message.Controllen])
	}
	return n, stamp, err
}

func (p *kernelPort) receive(buffer []byte) (n int, from netip.AddrPort, stamp time.Time, err error) {
	if stopped := p.raw.Read(func(fd uintptr) bool {
		n, stamp, err = p.take(fd, buffer, 0)
		return err != unix.EAGAIN //nolint:errorlint // a bare errno
	}); stopped != nil {
		return 0, from, stamp, stopped
	}
	return n, netip.AddrPortFrom(netip.AddrFrom4(p.peer.Addr), binary.BigEndian.Uint16(p.peerPort())), stamp, err
}

func (p *kernelPort) lastSent() (newest time.Time) {
	_ = p.raw.Control(func(fd uintptr) {
		for {
			_, stamp, err := p.take(fd, nil, unix.MSG_ERRQUEUE)
			if err != nil {
				return
			}
			if !stamp.IsZero() {
				newest = stamp
			}
		}
	})
	return newest
}

// kernelStamp finds the software time, which is the first of three timespecs.
func kernelStamp(control []byte) time.Time {
	for len(control) >= unix.SizeofCmsghdr {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil {
			break
		}
		if native := binary.NativeEndian; header.Level == unix.SOL_SOCKET && header.Type == unix.SCM_TIMESTAMPING {
			switch len(data) {
			case 3 * 16:
				return time.Unix(int64(native.Uint64(data)), int64(native.Uint64(data[8:])))
			case 3 * 8:
				return time.Unix(int64(native.Uint32(data)), int64(native.Uint32(data[4:])))
			}
		}
		control = rest
	}
	return time.Time{}
}
