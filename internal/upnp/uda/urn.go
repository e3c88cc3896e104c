package uda

import (
	"strconv"
	"strings"
)

// Satisfies reports whether offered is the same as wanted, or a later version of the same device or service type.
// Case does not matter.
func Satisfies(offered, wanted string) bool {
	offeredName, offeredVersion := splitVersion(offered)
	wantedName, wantedVersion := splitVersion(wanted)
	return strings.EqualFold(offeredName, wantedName) && offeredVersion >= wantedVersion
}

// splitVersion splits a type such as "urn:schemas-upnp-org:device:MediaRenderer:1" after its last colon. Anything
// else, such as a UDN, comes back whole with version 0.
func splitVersion(urn string) (name string, version uint64) {
	colon := strings.LastIndexByte(urn, ':')
	version, err := strconv.ParseUint(urn[colon+1:], 10, 16)
	// A search reply repeats the type that was asked for, so a version padded with zeros would inflate it.
	tooLong := len(urn)-colon > len(":65535")
	if err != nil || tooLong || !strings.HasPrefix(urn, "urn:") {
		return urn, 0
	}
	return urn[:colon+1], version
}
