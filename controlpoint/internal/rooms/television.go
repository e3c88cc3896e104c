package rooms

import (
	"slices"
	"strings"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/audio/mix"
)

// Televisions gives those of some speakers that show the picture.
func Televisions(speakers []*registry.Speaker) []*registry.Speaker {
	return registry.Filter(speakers, func(s *registry.Speaker) bool { return s.Settings().Role == mix.Television })
}

// CheckTelevisions refuses a second television in a group, given their names. Video cannot be resampled,
// so the group must follow its television's clock, and cannot follow two.
func CheckTelevisions(names []string) error {
	if len(names) <= 1 {
		return nil
	}
	const cause = "%s are televisions, and a group can have only one, as a picture cannot be bent"
	return refusal.Errorf(refusal.Conflict, cause, strings.Join(names, " and ")).With(refusal.LeaveOutTelevision)
}

// CheckSavedTelevisions is CheckTelevisions for every saved group.
func CheckSavedTelevisions(all *settings.Settings) error {
	for _, group := range all.Groups {
		var names []string
		for _, speaker := range all.Speakers {
			if speaker.Role == mix.Television && slices.Contains(group.Speakers, speaker.ID) {
				names = append(names, speaker.Name)
			}
		}
		if err := CheckTelevisions(names); err != nil {
			return err
		}
	}
	return nil
}
