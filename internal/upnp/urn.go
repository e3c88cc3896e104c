package upnp

import (
	"strconv"
	"strings"
)

// satisfies reports whether offered is wanted, or a later version of that device or service type.
func satisfies(offered, wanted string) bool {
	offeredName, offeredVersion := splitVersion(offered)
	wantedName, wantedVersion := splitVersion(wanted)
	return strings.EqualFold(offeredName, wantedName) && offeredVersion >= wantedVersion
}

func splitVersion(urn string) (name string, version uint64) {
	colon := strings.LastIndexByte(urn, ':')
	version, err := strconv.ParseUint(urn[colon+1:], 10, 16)
	if err != nil || len(urn)-colon > len(":65535") || !strings.HasPrefix(urn, "urn:") {
		return urn, 0
	}
	return urn[:colon+1], version
}
