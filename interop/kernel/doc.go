// Package kernel tests the driftless binary against Linux's own sound drivers. Each test boots Debian's kernel in
// qemu, with emulated cards, and judges the packets that a USB card is sent. The tests need the e2e build tag.
package kernel
