package lan

import (
	"cmp"
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// message is a call of sendmsg or recvmsg on an IPv4 socket, with the size of the datagrams in a run.
type message struct {
	header  unix.Msghdr
	data    unix.Iovec
	peer    unix.RawSockaddrInet4
	control unix.Cmsghdr
	size    [8]byte // follows control, as its data
}

// call cannot block, so the runtime is not told of it: that would wake its monitor, at more cost than the call.
func (m *message) call(trap, fd uintptr, data []byte, controlBytes int) (int, unix.Errno) {
	m.data.Base, m.header.Iov, m.header.Control = &data[0], &m.data, (*byte)(unsafe.Pointer(&m.control))
	m.data.SetLen(len(data))
	m.header.SetIovlen(1)
	m.header.SetControllen(controlBytes)
	n, _, errno := unix.RawSyscall(trap, fd, uintptr(unsafe.Pointer(&m.header)), unix.MSG_DONTWAIT)
	return int(n), errno
}

func runWriter(conn *net.UDPConn) func(run []byte, size int) error {
	raw, _ := conn.SyscallConn() // fails only on a nil connection
	var cuts bool
	_ = raw.Control(func(fd uintptr) { // an old kernel would pass over the size, and send one huge datagram
		_, err := unix.GetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_SEGMENT)
		cuts = err == nil
	})
	m := &message{control: unix.Cmsghdr{Level: unix.SOL_UDP, Type: unix.UDP_SEGMENT}}
	m.control.SetLen(unix.CmsgLen(2))
	var pending struct {
		run   []byte
		size  int
		errno unix.Errno
	}
	write := func(fd uintptr) {
		if cuts && len(pending.run) > pending.size {
			binary.NativeEndian.PutUint16(m.size[:], uint16(pending.size))
			_, pending.errno = m.call(unix.SYS_SENDMSG, fd, pending.run, unix.CmsgSpace(2))
			// These come from a device that does no checksums, and from a path with a smaller MTU.
			if cuts = !slices.Contains([]unix.Errno{unix.EIO, unix.EINVAL, unix.EMSGSIZE}, pending.errno); cuts {
				return
			}
		}
		for datagram := range slices.Chunk(pending.run, pending.size) {
			if _, pending.errno = m.call(unix.SYS_SENDMSG, fd, datagram, 0); pending.errno != 0 {
				return
			}
		}
	}
	return func(run []byte, size int) error {
		pending.run, pending.size, pending.errno = run, size, 0
		_ = raw.Control(write) // fails only once closed
		if pending.errno == 0 || pending.errno == unix.EAGAIN {
			return nil
		}
		return pending.errno
	}
}

func runReader(conn *net.UDPConn, buffer []byte) func() ([]byte, int, netip.AddrPort, error) {
	raw, _ := conn.SyscallConn() // fails only on a nil connection
	// Where this fails, each run is one datagram.
	_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_GRO, 1) })
	m := &message{}
	var n int
	var errno unix.Errno
	read := func(fd uintptr) bool {
		m.header.Name, m.header.Namelen = (*byte)(unsafe.Pointer(&m.peer)), unix.SizeofSockaddrInet4
		m.control = unix.Cmsghdr{}
		n, errno = m.call(unix.SYS_RECVMSG, fd, buffer, unix.CmsgSpace(4))
		return errno != unix.EAGAIN
	}
	return func() (run []byte, size int, from netip.AddrPort, err error) {
		if err := raw.Read(read); err != nil {
			return nil, 0, from, err
		} else if errno != 0 {
			return nil, 0, from, errno
		}
		if m.control.Level == unix.SOL_UDP && m.control.Type == unix.UDP_GRO {
			size = int(binary.NativeEndian.Uint32(m.size[:]))
		}
		port := binary.BigEndian.Uint16((*[2]byte)(unsafe.Pointer(&m.peer.Port))[:])
		return buffer[:n], cmp.Or(size, n), netip.AddrPortFrom(netip.AddrFrom4(m.peer.Addr), port), nil
	}
}
