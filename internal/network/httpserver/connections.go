package httpserver

import (
	"net"
	"net/http"
	"net/netip"
	"sync"
)

// connectionTable caps the open connections, in total and for each remote host. At a cap it evicts a connection of
// the host that holds the most, so that a flood from one host shuts out no other.
type connectionTable struct {
	limit     int
	hostLimit int

	mu      sync.Mutex
	open    map[net.Conn]*connection
	perHost map[netip.Addr]int
	changes uint64 // counts changes of state, to order them
}

type connection struct {
	net.Conn
	host       netip.Addr
	busy       bool   // in a handler, rather than idle or still sending its header
	lastChange uint64 // the table's count of changes when this connection last changed state
}

func newConnectionTable(limit, hostLimit int) *connectionTable {
	return &connectionTable{
		limit:     limit,
		hostLimit: hostLimit,
		open:      map[net.Conn]*connection{},
		perHost:   map[netip.Addr]int{},
	}
}

// track is the [http.Server.ConnState] hook. It closes a new connection for which there is no room.
func (t *connectionTable) track(conn net.Conn, state http.ConnState) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.changes++
	if state == http.StateNew {
		t.addLocked(conn)
		return
	}
	c := t.open[conn]
	if c == nil {
		return // it was refused or evicted
	}
	if state == http.StateClosed || state == http.StateHijacked {
		t.removeLocked(c)
		return
	}
	c.busy = state == http.StateActive
	c.lastChange = t.changes
}

func (t *connectionTable) addLocked(conn net.Conn) {
	host := AddrPortOf(conn.RemoteAddr()).Addr()
	if !t.makeRoomLocked(host) {
		conn.Close()
		return
	}
	t.open[conn] = &connection{Conn: conn, host: host, lastChange: t.changes}
	t.perHost[host]++
}

// makeRoomLocked reports whether host may open one more connection, and evicts another if that is needed.
func (t *connectionTable) makeRoomLocked(host netip.Addr) bool {
	held := t.perHost[host]
	belowHostLimit := held < t.hostLimit
	if belowHostLimit && len(t.open) < t.limit {
		return true
	}
	var victim *connection
	for _, c := range t.open {
		// A busy connection is evicted only if its host holds more than the newcomer's will. A host at its own
		// limit gains nothing from the eviction of another host's idle connection.
		ownerHoldsMore := t.perHost[c.host] > held+1
		idleAndInTheWay := !c.busy && (c.host == host || belowHostLimit)
		if !ownerHoldsMore && !idleAndInTheWay {
			continue
		}
		if victim == nil || t.evictsBeforeLocked(c, victim) {
			victim = c
		}
	}
	if victim == nil {
		return false
	}
	t.removeLocked(victim)
	victim.Close()
	return true
}

// evictsBeforeLocked orders the candidates for eviction: first those of the host that holds the most, of those the
// idle ones, and of those the one that has been unchanged for longest.
func (t *connectionTable) evictsBeforeLocked(a, b *connection) bool {
	switch {
	case t.perHost[a.host] != t.perHost[b.host]:
		return t.perHost[a.host] > t.perHost[b.host]
	case a.busy != b.busy:
		return b.busy
	}
	return a.lastChange < b.lastChange
}

func (t *connectionTable) removeLocked(c *connection) {
	delete(t.open, c.Conn)
	t.perHost[c.host]--
	if t.perHost[c.host] == 0 {
		delete(t.perHost, c.host)
	}
}
