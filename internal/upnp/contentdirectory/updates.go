package contentdirectory

import (
	"slices"
	"strings"
	"time"
)

// eventInterval is the least time between events that ContentDirectory:1 sets for SystemUpdateID and
// ContainerUpdateIDs.
const eventInterval = 2 * time.Second

// containerUpdates makes the value of ContainerUpdateIDs. An event carries only the latest value, so that
// value must also name the containers of the earlier changes since the last event.
type containerUpdates []containerUpdate

type containerUpdate struct {
	id, version string
	at          time.Time
}

// add records that some containers have changed. It returns the id and latest version of each container
// that has changed within twice eventInterval, separated by commas.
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
