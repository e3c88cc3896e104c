package httpserver

import (
	"net/http"
	"net/netip"
	"sync"
)

// quota caps the bytes of large messages that are in memory at once, in total and for each remote host.
type quota struct {
	mu      sync.Mutex
	total   int
	perHost map[netip.Addr]int
}

// WithLargeReply calls write, which builds and sends a reply of up to size bytes. If too many large replies are
// already in memory, it refuses the request with status 503 instead.
func (s *Server) WithLargeReply(w http.ResponseWriter, r *http.Request, size int, write func()) {
	s.largeReplies.serveOrRefuse(w, r, int64(size), write)
}

// serveOrRefuse holds size bytes of the quota while it calls serve, or refuses the request if they are not free.
// A size that is unknown (negative) or above MaxMessageBytes counts as MaxMessageBytes.
func (q *quota) serveOrRefuse(w http.ResponseWriter, r *http.Request, size int64, serve func()) {
	if size < 0 || size > MaxMessageBytes {
		size = MaxMessageBytes
	}
	host := RemoteAddr(r)
	if !q.acquire(host, int(size)) {
		Refuse(w, http.StatusServiceUnavailable, "too many large messages at once")
		return
	}
	defer q.release(host, int(size))
	serve()
}

func (q *quota) acquire(host netip.Addr, size int) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.total+size > quotaBytes || q.perHost[host]+size > quotaBytesPerHost {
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
	q.perHost[host] -= size
	if q.perHost[host] == 0 {
		delete(q.perHost, host)
	}
}
