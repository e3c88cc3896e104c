package upnp

import (
	"net/http"
	"net/netip"
	"sync"
)

// quota counts the bytes of the large messages being held.
type quota struct {
	mu      sync.Mutex
	total   int
	perHost map[netip.Addr]int
}

// admit calls serve, or refuses the request if its host or all together hold too much. A size that
// is unknown or beyond any SOAP request's counts as that of the largest.
func (q *quota) admit(w http.ResponseWriter, r *http.Request, size int64, serve func()) {
	if size < 0 || size > maxMessageBytes {
		size = maxMessageBytes
	}
	host := remoteAddr(r)
	if !q.take(host, int(size)) {
		refuse(w, http.StatusServiceUnavailable, "too many large messages at once")
		return
	}
	defer q.release(host, int(size))
	serve()
}

func (q *quota) take(host netip.Addr, size int) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.total+size > maxHeldBytes || q.perHost[host]+size > maxHeldBytesPerHost {
		return false
	}
	if q.perHost == nil {
		q.perHost = map[netip.Addr]int{}
	}
	q.total += size
	q.perHost[host] += size
	return true
}

func (q *quota) release(host netip.Addr, size int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.total -= size
	if q.perHost[host] -= size; q.perHost[host] == 0 {
		delete(q.perHost, host)
	}
}
