// Package kernel tests the driftless binary against Linux's own sound drivers and Wi-Fi stack. Each test boots
// Debian's kernel in qemu. Sound is judged by the packets that an emulated USB card is sent. The tests need the e2e
// build tag.
package kernel
