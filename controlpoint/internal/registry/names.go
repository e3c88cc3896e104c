package registry

import (
	"fmt"
	"strings"

	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/text/label"
)

// uniqueNames gives each saved speaker, in order, a name that no group and no other speaker has. Of two
// with one name, the later gets a suffix such as "-2". Opt-in speakers count as later than all others,
// so that a visitor's device cannot change the names of the house's own speakers.
func uniqueNames(all *settings.Settings, optIn func(settings.Speaker) bool) []string {
	taken, wanted := map[string]bool{}, map[string]bool{}
	for _, group := range all.Groups {
		taken[strings.ToLower(group.Name)] = true
	}
	for _, saved := range all.Speakers {
		wanted[strings.ToLower(saved.Label())] = true
	}
	names := make([]string, len(all.Speakers))
	for _, optInTurn := range []bool{false, true} {
		for i, saved := range all.Speakers {
			if optIn(saved) == optInTurn {
				names[i] = freeName(saved.Label(), taken, wanted)
				taken[strings.ToLower(names[i])] = true
			}
		}
	}
	return names
}

// freeName gives base if that is not taken, or else base with the first suffix that makes a name which
// is neither taken nor wanted by a speaker as its own.
func freeName(base string, taken, wanted map[string]bool) string {
	if !taken[strings.ToLower(base)] {
		return base
	}
	for n := 2; ; n++ {
		suffix := fmt.Sprint("-", n)
		name := fmt.Sprintf("%.*s%s", label.MaxName-len(suffix), base, suffix)
		if key := strings.ToLower(name); !taken[key] && !wanted[key] {
			return name
		}
	}
}
