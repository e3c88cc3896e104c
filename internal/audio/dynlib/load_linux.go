package dynlib

import (
	"fmt"

	"github.com/ebitengine/purego"
)

// Load opens a library by its soname, such as libasound.so.2, and binds its functions. It fails if the library or any
// of the functions is missing. The library stays loaded for good.
func Load(soname string, functions Functions) error {
	// The symbols are global because a library's own plug-ins, such as ALSA's, may need them.
	handle, err := purego.Dlopen(soname, purego.RTLD_NOW|purego.RTLD_GLOBAL)
	if err != nil {
		return fmt.Errorf("loading %s: %w", soname, err)
	}
	for name, function := range functions {
		address, err := purego.Dlsym(handle, name)
		if err != nil {
			return fmt.Errorf("loading %s: %w", soname, err)
		}
		if target, wantsAddress := function.(*uintptr); wantsAddress {
			*target = address
		} else {
			purego.RegisterFunc(function, address)
		}
	}
	return nil
}

// Call calls a function by the address that Load gave, with integer and pointer arguments. Convert each pointer in the
// call itself, as uintptr(unsafe.Pointer(p)), which keeps its memory alive and in place until the function returns.
//
//go:uintptrescapes
func Call(function uintptr, args ...uintptr) uintptr {
	result, _, _ := purego.SyscallN(function, args...)
	return result
}
