package playlist

import "github.com/driftless/driftless/internal/text/natural"

// HasAudioExtension is natural.HasAudioExtension.
func HasAudioExtension(name string) bool { return natural.HasAudioExtension(name) }
