package device

import (
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// stockDevices come with ALSA and its plugins. They keep no time, or are only other ways to a card or a server.
var stockDevices = []string{
	"default", "sysdefault", "null", "pulse", "pipewire", "jack", "oss",
	"lavrate", "samplerate", "speexrate", "speex", "upmix", "vdownmix",
}

// listConfigured returns the devices that the owner has added to ALSA's configuration. Without a working libasound
// there are none to list, and Parse gives the reason to a user who asks for one.
func listConfigured() (list []OutputInfo) {
	lib, err := loadLibasound()
	var hints *uintptr
	if err != nil || lib.hints(-1, "pcm", &hints) < 0 {
		return nil
	}
	defer lib.freeHints(hints)
	for hint := hints; *hint != 0; hint = (*uintptr)(unsafe.Add(unsafe.Pointer(hint), unsafe.Sizeof(*hint))) {
		name := lib.hintText(*hint, "NAME")
		captureOnly := lib.hintText(*hint, "IOID") == "Input"
		stock := strings.Contains(name, "CARD=") || slices.Contains(stockDevices, name)
		if name != "" && !stock && !captureOnly {
			list = append(list, OutputInfo{"alsa:" + name, strings.ReplaceAll(lib.hintText(*hint, "DESC"), "\n", ": ")})
		}
	}
	return list
}

func (lib *libasound) hintText(hint uintptr, key string) string {
	text := lib.hintField(hint, key)
	defer lib.free(text)
	return unix.BytePtrToString(text)
}
