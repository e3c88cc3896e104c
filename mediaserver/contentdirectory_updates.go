package mediaserver

import (
	"slices"
	"strings"
	"time"
)

// eventInterval is the moderation that ContentDirectory:1 asks of both its variables.
const eventInterval = 2 * time.Second

// containerUpdates makes the value of ContainerUpdateIDs. A moderated event carries only the latest
// value, so that must still name the containers of the changes that it stands for.
type containerUpdates []containerUpdate

type containerUpdate struct {
	id, version string
	at          time.Time
}

// add notes a change, and gives each container that changed of late with its latest version.
func (u *containerUpdates) add(ids []string, version string, now time.Time) string {
	*u = slices.DeleteFunc(*u, func(old containerUpdate) bool {
		return now.Sub(old.at) > 2*eventInterval || slices.Contains(ids, old.id)
	})
	for _, id := range ids {
		*u = append(*u, containerUpdate{id, version, now})
	}
	var fields []string
	for _, update := range *u {
		fields = append(fields, update.id, update.version)
	}
	return strings.Join(fields, ",")
}
