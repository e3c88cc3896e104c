package upnp

import (
	"net"
	"net/http"
	"net/netip"
	"sync"
)

// connectionTable caps the HTTP connections. Room is made at the cost of the host that holds the
// most, so a flood shuts out nobody else.
type connectionTable struct {
	limit, hostLimit int

	mu      sync.Mutex
	open    map[net.Conn]*connection
	perHost map[netip.Addr]int
	changes uint64
}

type connection struct {
	net.Conn
	host    netip.Addr
	busy    bool   // in a handler, rather than idle or still sending its header
	changed uint64 // orders the connections by their last change of state
}

func newConnectionTable(limit, hostLimit int) *connectionTable {
	return &connectionTable{
		limit: limit, hostLimit: hostLimit,
		open: map[net.Conn]*connection{}, perHost: map[netip.Addr]int{},
	}
}

// track is an http.Server's ConnState.
func (t *connectionTable) track(conn net.Conn, state http.ConnState) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.changes++
	switch c := t.open[conn]; {
	case state == http.StateNew:
		host := parseAddrPort(conn.RemoteAddr().String()).Addr()
		if !t.makeRoom(host) {
			conn.Close()
			return
		}
		t.open[conn] = &connection{Conn: conn, host: host, changed: t.changes}
		t.perHost[host]++
	case c == nil:
	case state == http.StateClosed, state == http.StateHijacked:
		t.forget(c)
	default:
		c.busy, c.changed = state == http.StateActive, t.changes
	}
}

func (t *connectionTable) makeRoom(host netip.Addr) bool {
	held := t.perHost[host]
	if held < t.hostLimit && len(t.open) < t.limit {
		return true
	}
	var victim *connection
	for _, c := range t.open {
		mayGo := t.perHost[c.host] > held+1 || !c.busy && (c.host == host || held < t.hostLimit)
		if mayGo && (victim == nil || t.goesBefore(c, victim)) {
			victim = c
		}
	}
	if victim == nil {
		return false
	}
	t.forget(victim)
	victim.Close()
	return true
}

func (t *connectionTable) goesBefore(a, b *connection) bool {
	switch {
	case t.perHost[a.host] != t.perHost[b.host]:
		return t.perHost[a.host] > t.perHost[b.host]
	case a.busy != b.busy:
		return b.busy
	}
	return a.changed < b.changed
}

func (t *connectionTable) forget(c *connection) {
	delete(t.open, c.Conn)
	if t.perHost[c.host]--; t.perHost[c.host] == 0 {
		delete(t.perHost, c.host)
	}
}
