package music

import "github.com/driftless/driftless/internal/input"

// IsScanningFor reports whether a track is one of the library's that a scan has yet to find.
func (m Music) IsScanningFor(track input.Track) bool {
	if m.Library == nil || track.Origin.Kind != input.KindLibrary {
		return false
	}
	_, found := m.trackAt(track.Origin.URL)
	return !found && m.Library.Status().Scanning
}
