//go:build e2e

package interop

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

const (
	memoryLimit         = 60 << 20
	largestURI          = 8 << 10
	largestMetadata     = 32 << 10
	largestMessage      = 256 << 10
	largestSmallMessage = 8 << 10 // only a few larger ones are let in at once
	mostSubscriptions   = 256
	largestAPIBody      = 4 << 20
)

// quotes swell tenfold in an event, which escapes them twice.
func quotes(n int) string { return strings.Repeat(`"`, n) }

func TestBurstsCostLittleMemoryAndNoMusic(t *testing.T) {
	query := "?" + strings.Repeat("&", largestURI-len("http://192.168.77.14:65535/probe.wav?"))
	s, targets := playingHouse(t, query, quotes(largestMetadata))
	var hosts []string // enough to fill every table
	for n := range 4 {
		hosts = append(hosts, s.alias(n))
	}
	checkMusic := listenTo(t, targets)
	for _, to := range targets {
		report := func(after string) { t.Logf("%s: %.1f MiB %s", to.name, float64(to.peakMemory())/(1<<20), after) }
		report("while playing")
		s.mustCall(to, "SetNextAVTransportURI", "NextURI", s.music+query, "NextURIMetaData", quotes(largestMetadata))
		s.sendOversizedBodies(to, hosts)
		report("after oversized bodies")
		s.subscribeWithoutReading(to, hosts, query)
		report("with the most subscribers")
		slow := s.holdSlowConnections(to, hosts)
		s.isStillServed(to)
		report("with slow connections too")
		for _, conn := range slow {
			conn.Close()
		}
		if peak := to.peakMemory(); peak > memoryLimit {
			t.Errorf("the %s took %d MiB", to.name, peak>>20)
		}
	}
	checkMusic()
}

func (to *target) peakMemory() (bytes int) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", to.daemon.Process.Pid))
	to.check(err)
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(peak, &bytes)
	to.check(err)
	return bytes << 10
}

// sendOversizedBodies leaves out the length too, so that the size shows only by reading.
func (s *stranger) sendOversizedBodies(to *target, hosts []string) {
	var senders sync.WaitGroup
	for path, limit := range map[string]int{to.controlPath(): largestMessage, "/api/v1/play": largestAPIBody} {
		body := strings.Repeat(" ", limit+1)
		chunked := to.head("POST", path, "Transfer-Encoding: chunked") + fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(body), body)
		for _, request := range []string{to.post(path, body), chunked} {
			for i := range 48 {
				senders.Go(func() {
					if status, _ := s.exchange(hosts[i%len(hosts)], to, request); status/100 == 2 {
						s.t.Errorf("the %s takes an oversized body at %s", to.name, path)
					}
				})
			}
		}
	}
	senders.Wait()
}

// subscribeWithoutReading changes the state as it goes, so that the events in flight differ.
func (s *stranger) subscribeWithoutReading(to *target, hosts []string, query string) {
	listener := s.listen(s.address)
	var begun atomic.Int32
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			defer conn.Close()
			_ = conn.(*net.TCPConn).SetReadBuffer(4 << 10)
			begun.Add(1)
		}
	}()
	for i := range mostSubscriptions {
		s.exchange(hosts[i%len(hosts)], to, to.subscription("http://"+listener.Addr().String()))
		if i%16 == 0 {
			s.mustCall(to, "SetNextAVTransportURI", "NextURI", s.music+query, "NextURIMetaData", fmt.Sprint(quotes(largestMetadata-3), i))
		}
	}
	eventually(s.t, "the events to be begun", func() bool { return int(begun.Load()) >= mostSubscriptions })
}

// holdSlowConnections stops just short of the end of each request, and reads no reply.
func (s *stranger) holdSlowConnections(to *target, hosts []string) (held []net.Conn) {
	requests := []string{
		to.head("GET", "/", "X: "+strings.Repeat("x", 7<<10)),
		to.post(to.controlPath(), strings.Repeat(" ", largestSmallMessage)),
		to.post("/api/v1/control", strings.Repeat(" ", largestSmallMessage)),
		strings.Repeat(to.post(to.controlPath(), soap("GetMediaInfo", "")), 10),
		to.post(to.controlPath(), strings.Repeat(" ", largestMessage)),
		to.post("/api/v1/control", strings.Repeat(" ", 64<<10)),
	}
	for i := range 600 {
		conn, err := s.dial(hosts[i/len(requests)%len(hosts)], to.host)
		s.check(err)
		held = append(held, conn)
		request := requests[i%len(requests)]
		go func() { _, _ = io.WriteString(conn, request[:len(request)-1]) }()
	}
	return held
}

// isStillServed is an ordinary app's turn.
func (s *stranger) isStillServed(to *target) {
	var whole atomic.Bool
	callback := s.serve(s.address, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if event, err := io.ReadAll(r.Body); err == nil && strings.Contains(string(event), "PLAYING") {
			whole.Store(true)
		}
	}))
	s.expect(s.t, http.StatusOK, to, to.subscription(callback))
	eventually(s.t, "an event", whole.Load)
	s.mustCall(to, "GetTransportInfo")
}
