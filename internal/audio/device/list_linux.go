package device

import (
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// listALSA returns the devices that `aplay -L` lists, except ALSA's null, which keeps no time. Without a working
// libasound there are none to list, and Parse gives the reason to a user who asks for one.
func listALSA() (list []OutputInfo) {
	lib, err := loadLibasound()
	var hints *uintptr
	if err != nil || lib.hints(-1, "pcm", &hints) < 0 {
		return nil
	}
	defer lib.freeHints(hints)
	for hint := hints; *hint != 0; hint = (*uintptr)(unsafe.Add(unsafe.Pointer(hint), unsafe.Sizeof(*hint))) {
		name := lib.hintText(*hint, "NAME")
		captureOnly := lib.hintText(*hint, "IOID") == "Input"
		if name != "" && name != "null" && !captureOnly {
			list = append(list, OutputInfo{"alsa:" + name, strings.ReplaceAll(lib.hintText(*hint, "DESC"), "\n", ": ")})
		}
	}
	// A default device that the user has configured may have no name hint, and so be missing from the list.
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
