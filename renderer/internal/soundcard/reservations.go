package soundcard

import "sync"

// reservations keeps the speakers of this process on different cards. That a card is busy would not do: an idle
// speaker does not hold its card, and two rooms would swap according to which began to play first.
var reservations = reservationTable{held: map[*Manager]reservation{}}

type reservationTable struct {
	mu   sync.Mutex
	held map[*Manager]reservation
}

// reservation is one speaker's use of a card.
type reservation struct {
	output string
	card   string // behind the output, if that has another name for it, such as alsa:hw:1
	chosen bool   // by a person, so auto must give way
}

// reserve replaces the owner's reservation. It fails only if the output is auto's choice, and another speaker has it.
func (t *reservationTable) reserve(owner *Manager, r reservation) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.held, owner)
	if inUse, _ := t.lookUpLocked(owner, r.output); inUse && !r.chosen {
		return false
	}
	t.held[owner] = r
	return true
}

func (t *reservationTable) release(owner *Manager) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.held, owner)
}

// lookUp reports whether any speaker but the asker has the named output, and whether a person chose that.
func (t *reservationTable) lookUp(asker *Manager, name string) (inUse, chosen bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.lookUpLocked(asker, name)
}

func (t *reservationTable) lookUpLocked(asker *Manager, name string) (inUse, chosen bool) {
	for owner, r := range t.held {
		if owner != asker && name != "" && (name == r.output || name == r.card) {
			inUse = true
			chosen = chosen || r.chosen
		}
	}
	return inUse, chosen
}
