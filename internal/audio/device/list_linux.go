package device

import (
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// listALSA gives the devices that `aplay -L` would, but for ALSA's null, which keeps no time.
func listALSA() (list []OutputInfo) {
	lib, err := loadLibasound()
	var hints *uintptr
	if err != nil || lib.hints(-1, "pcm", &hints) < 0 {
		return nil
	}
	defer lib.freeHints(hints)
	for hint := hints; *hint != 0; hint = (*uintptr)(unsafe.Add(unsafe.Pointer(hint), unsafe.Sizeof(*hint))) {
		if name := lib.hintText(*hint, "NAME"); name != "" && name != "null" && lib.hintText(*hint, "IOID") != "Input" {
			list = append(list, OutputInfo{"alsa:" + name, strings.ReplaceAll(lib.hintText(*hint, "DESC"), "\n", ": ")})
		}
	}
	// A default that the owner has defined need not have a hint.
	if !slices.ContainsFunc(list, func(c OutputInfo) bool { return c.Name == "alsa:default" }) {
		list = slices.Insert(list, 0, OutputInfo{"alsa:default", "ALSA's default device"})
	}
	return list
}

func (lib *libasound) hintText(hint uintptr, key string) string {
	text := lib.hintField(hint, key)
	defer lib.free(text)
	return unix.BytePtrToString(text)
}
