package soundcard

import (
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Machine is a host's sound hardware. Its methods are the functions of package device, so that a test can plug
// cards in and pull them out.
type Machine interface {
	Cards() []device.CardInfo
	Parse(name string) (device.Output, error)
	NewAuto(inUse func(name string) bool) (device.Output, error)
	Check(device.Output) error
	Inspect(device.Output) device.Status
	Better(device.Output) bool
}

// Local is this host.
type Local struct{ Clock clock.Local }

// Cards implements Machine.
func (Local) Cards() []device.CardInfo { return device.Cards() }

// Parse implements Machine.
func (l Local) Parse(name string) (device.Output, error) { return device.Parse(name, l.Clock) }

// NewAuto implements Machine.
func (l Local) NewAuto(inUse func(name string) bool) (device.Output, error) {
	return device.NewAuto(l.Clock, inUse)
}

// Check implements Machine.
func (Local) Check(output device.Output) error { return device.Check(output) }

// Inspect implements Machine.
func (Local) Inspect(output device.Output) device.Status { return device.Inspect(output) }

// Better implements Machine.
func (Local) Better(output device.Output) bool { return device.Better(output) }
