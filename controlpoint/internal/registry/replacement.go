package registry

import (
	"regexp"
	"slices"
	"strings"
)

var nameSuffix = regexp.MustCompile(`-\d+$`)

// likelyReplacement gives the speaker that looks like this one reinstalled, or nil. That is one which is online
// while this one is not, was found later, and has not been set up. It has this one's name with a suffix, or failing
// that its address.
func (s *Speaker) likelyReplacement() *Speaker {
	if s.Online() {
		return nil
	}
	listed := s.registry.Listed()
	later := listed[slices.Index(listed, s)+1:]
	var atSameAddress *Speaker
	for _, other := range slices.Backward(later) {
		switch {
		case !other.Online() || other.Traits().Kind != s.Traits().Kind:
		case other.isNamedAfter(s) && !other.isSetUp():
			return other
		case atSameAddress == nil && other.Settings().Address == s.Settings().Address && !other.isSetUp():
			atSameAddress = other
		}
	}
	return atSameAddress
}

func (s *Speaker) isNamedAfter(old *Speaker) bool {
	base := nameSuffix.ReplaceAllString(s.Name(), "")
	return strings.EqualFold(base, old.Name()) || strings.EqualFold(s.Settings().Label(), old.Settings().Label())
}

// isSetUp reports whether the user has given the speaker a place of its own in the house.
func (s *Speaker) isSetUp() bool {
	saved := s.Settings()
	return saved.Role != "" || saved.Delay != 0 || saved.Distance != 0 || saved.GainDB != 0 || s.InSavedGroup()
}

// RelistIfOnline lists a speaker that has just been forgotten as a new one, if it is on the network.
func (s *Speaker) RelistIfOnline() {
	if s.Online() {
		s.list(s.Settings().Name, *s.address.Load())
	}
}

// WasSeen reports whether the speaker has been online since the source started, so that its volume is known.
func (s *Speaker) WasSeen() bool { return s.address.Load() != nil }
