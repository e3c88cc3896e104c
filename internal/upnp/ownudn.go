package upnp

import "regexp"

var ownUDN = regexp.MustCompile(`^uuid:[0-9A-Za-z-]{1,64}$`)

// ValidUDN reports whether a UDN can stand as it is in a device's paths and announcements.
func ValidUDN(udn string) bool { return ownUDN.MatchString(udn) }
