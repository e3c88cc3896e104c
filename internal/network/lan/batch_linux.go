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

// message holds the arguments of sendmsg or recvmsg on an IPv4 socket. Its one control message carries the size of
// the datagrams in a batch.
type message struct {
	header  unix.Msghdr
	data    unix.Iovec
	peer    unix.RawSockaddrInet4
	control unix.Cmsghdr
	size    [8]byte // follows control, as its data
}

// call makes a system call that cannot block. It uses RawSyscall, because an ordinary one would wake the Go
// runtime's monitor thread, which costs more than the call.
func (m *message) call(trap, fd uintptr, data []byte, controlBytes int) (int, unix.Errno) {
	m.data.Base = &data[0]
	m.header.Iov = &m.data
	m.header.Control = (*byte)(unsafe.Pointer(&m.control))
	m.data.SetLen(len(data))
	m.header.SetIovlen(1)
	m.header.SetControllen(controlBytes)
	n, _, errno := unix.RawSyscall(trap, fd, uintptr(unsafe.Pointer(&m.header)), unix.MSG_DONTWAIT)
	return int(n), errno
}

// newBatchWrite returns a function that sends a batch as datagrams of a size. It lets the kernel split the batch
// (generic segmentation offload, GSO) for as long as that works, and then sends the datagrams one by one.
func newBatchWrite(conn *net.UDPConn) func(batch []byte, size int) error {
	raw, _ := conn.SyscallConn() // fails only on a nil connection
	var useGSO bool
	// Support is checked first, as an old kernel would ignore the size and send one huge datagram. Control fails only
	// on a closed socket, which needs no GSO.
	_ = raw.Control(func(fd uintptr) {
		_, err := unix.GetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_SEGMENT)
		useGSO = err == nil
	})
	m := &message{control: unix.Cmsghdr{Level: unix.SOL_UDP, Type: unix.UDP_SEGMENT}}
	m.control.SetLen(unix.CmsgLen(2))
	var pending struct {
		batch []byte
		size  int
		errno unix.Errno
	}
	write := func(fd uintptr) {
		if useGSO && len(pending.batch) > pending.size {
			binary.NativeEndian.PutUint16(m.size[:], uint16(pending.size))
			_, pending.errno = m.call(unix.SYS_SENDMSG, fd, pending.batch, unix.CmsgSpace(2))
			// These errors mean that GSO cannot work: the device does no checksums, or the path has a smaller MTU.
			useGSO = !slices.Contains([]unix.Errno{unix.EIO, unix.EINVAL, unix.EMSGSIZE}, pending.errno)
			if useGSO {
				return
			}
		}
		for datagram := range slices.Chunk(pending.batch, pending.size) {
			_, pending.errno = m.call(unix.SYS_SENDMSG, fd, datagram, 0)
			if pending.errno != 0 {
				return
			}
		}
	}
	return func(batch []byte, size int) error {
		pending.batch, pending.size = batch, size
		pending.errno = 0
		_ = raw.Control(write) // fails only once the owner has closed the socket
		if pending.errno == 0 || pending.errno == unix.EAGAIN {
			return nil
		}
		return pending.errno
	}
}

// newBatchRead returns a function that reads a batch into buffer, and gives the size of its datagrams and their
// sender.
func newBatchRead(conn *net.UDPConn, buffer []byte) func() ([]byte, int, netip.AddrPort, error) {
	raw, _ := conn.SyscallConn() // fails only on a nil connection
	// Where the kernel refuses UDP_GRO, reading still works, with one datagram in each batch.
	_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_GRO, 1) })
	m := &message{}
	var n int
	var errno unix.Errno
	read := func(fd uintptr) bool {
		m.header.Name = (*byte)(unsafe.Pointer(&m.peer))
		m.header.Namelen = unix.SizeofSockaddrInet4
		m.control = unix.Cmsghdr{}
		n, errno = m.call(unix.SYS_RECVMSG, fd, buffer, unix.CmsgSpace(4))
		return errno != unix.EAGAIN
	}
	return func() (batch []byte, size int, from netip.AddrPort, err error) {
		if err := raw.Read(read); err != nil {
			return nil, 0, from, err
		}
		if errno != 0 {
			return nil, 0, from, errno
		}
		if m.control.Level == unix.SOL_UDP && m.control.Type == unix.UDP_GRO {
			size = int(binary.NativeEndian.Uint32(m.size[:]))
		}
		port := binary.BigEndian.Uint16((*[2]byte)(unsafe.Pointer(&m.peer.Port))[:])
		return buffer[:n], cmp.Or(size, n), netip.AddrPortFrom(netip.AddrFrom4(m.peer.Addr), port), nil
	}
}
