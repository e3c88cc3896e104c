//go:build !linux

package dynlib

import (
	"errors"
	"fmt"
)

// Load always fails on this system.
func Load(soname string, _ Functions) error {
	return fmt.Errorf("loading %s: %w", soname, errors.ErrUnsupported)
}

// Call cannot be reached on this system, as Load gives no addresses.
func Call(uintptr, ...uintptr) uintptr { panic(errors.ErrUnsupported) }
