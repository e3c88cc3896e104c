package netclock

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// stamper collects the kernel's send times. Where a driver gives none, it finds none.
type stamper struct {
	raw     syscall.RawConn
	control []byte
}

func newStamper(conn net.Conn) stamper {
	const flags = unix.SOF_TIMESTAMPING_SOFTWARE | unix.SOF_TIMESTAMPING_RX_SOFTWARE |
		unix.SOF_TIMESTAMPING_TX_SOFTWARE | unix.SOF_TIMESTAMPING_OPT_TSONLY
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return stamper{}
	}
	raw, _ := socket.SyscallConn() // fails only on a nil connection
	_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPING, flags) })
	return stamper{raw, make([]byte, 256)}
}

// read reads from a stream, with the control messages that package net gives only for datagrams.
func (s stamper) read(conn net.Conn, buffer, control []byte) (n, controlLength int, err error) {
	if s.raw == nil {
		n, err = conn.Read(buffer)
		return n, 0, err
	}
	waitErr := s.raw.Read(func(fd uintptr) bool {
		n, controlLength, _, _, err = unix.Recvmsg(int(fd), buffer, control, unix.MSG_DONTWAIT)
		return !errors.Is(err, unix.EAGAIN)
	})
	if err = cmp.Or(waitErr, err); err == nil && n == 0 {
		err = io.EOF
	}
	return n, controlLength, err
}

// lastSent empties the queue of send times, and gives the newest.
func (s stamper) lastSent() (stamp time.Time, found bool) {
	if s.raw == nil {
		return stamp, false
	}
	_ = s.raw.Control(func(fd uintptr) {
		var payload [1]byte
		for {
			_, n, _, _, err := unix.Recvmsg(int(fd), payload[:], s.control, unix.MSG_ERRQUEUE|unix.MSG_DONTWAIT)
			if err != nil {
				return
			}
			if at, ok := kernelStamp(s.control[:n]); ok {
				stamp, found = at, true
			}
		}
	})
	return stamp, found
}

// kernelStamp finds the software time, which is the first of three timespecs.
func kernelStamp(control []byte) (time.Time, bool) {
	for len(control) >= unix.SizeofCmsghdr {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil {
			break
		}
		if native := binary.NativeEndian; header.Level == unix.SOL_SOCKET && header.Type == unix.SCM_TIMESTAMPING {
			switch len(data) {
			case 3 * 16:
				return time.Unix(int64(native.Uint64(data)), int64(native.Uint64(data[8:]))), true
			case 3 * 8:
				return time.Unix(int64(native.Uint32(data)), int64(native.Uint32(data[4:]))), true
			}
		}
		control = rest
	}
	return time.Time{}, false
}
