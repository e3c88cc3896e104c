package controlpoint

import (
	"cmp"
	"context"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/scpd"
)

// namingTurn is long enough for every source to hear of a new name.
const namingTurn = 5 * time.Second

// spreadNames has a speaker keep the suffix that it was given here, so that apps show the same.
// Two sources may each give the suffix to another of two speakers, and would then rename them for
// ever. So they take turns by the number of their own name, and the later finds nothing left to do.
func (s *Source) spreadNames() {
	for wake.After(s.life, namingTurn) {
		if len(s.namesakes()) == 0 {
			continue
		}
		turn := cmp.Or(s.heldName().Number, 2+rand.N(4))
		if wake.After(s.life, time.Duration(turn-1)*namingTurn) {
			each(s.namesakes(), (*speaker).keepName) // what fails is tried at the next turn
		}
	}
}

// namesakes are our own speakers whose name belongs to something else that apps can see. One that is
// offline does not count, as it may have been renamed since it was seen.
func (s *Source) namesakes() (found []*speaker) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var seen map[string]bool
	for _, v := range s.settings.Speakers {
		sp := s.speakers[v.UDN]
		if sp == nil || v.Stock != nil || sp.Name() == v.Name || !sp.Online() {
			continue
		}
		if seen == nil {
			seen = s.namesInSight()
		}
		if seen[strings.ToLower(v.Name)] {
			found = append(found, sp)
		}
	}
	return found
}

// namesInSight are in lower case. The caller holds mu.
func (s *Source) namesInSight() map[string]bool {
	seen := map[string]bool{}
	for _, v := range s.settings.Groups {
		seen[strings.ToLower(v.Name)] = true
	}
	for _, sp := range s.listed() {
		if sp.Online() {
			seen[strings.ToLower(sp.Name())] = true
		}
	}
	return seen
}

// keepName is answered by an event with the name, from which every source learns it.
func (sp *speaker) keepName() error {
	ctx, cancel := context.WithTimeout(sp.source.life, callTimeout)
	defer cancel()
	_, err := sp.call(ctx, scpd.Playout, "SetName", "Name", sp.Name())
	return err
}
