//go:build unix

package ssdp

import "syscall"

// sharePort lets the socket bind a port that other programs have bound too. If that fails, bind reports it.
func sharePort(socket uintptr) {
	_ = syscall.SetsockoptInt(int(socket), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
}
