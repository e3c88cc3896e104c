package upnp

import "syscall"

// sharePort leaves a failure for bind to report.
func sharePort(socket uintptr) {
	_ = syscall.SetsockoptInt(syscall.Handle(socket), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
}
