//go:build e2e

package interop

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/driftless/driftless/interop/internal/testbed"
)

const (
	memoryLimit         = 70 // MiB
	largestURI          = 8 << 10
	largestMetadata     = 32 << 10
	largestMessage      = 256 << 10
	largestSmallMessage = 8 << 10 // only a few larger ones are let in at once
	mostSubscriptions   = 256
	largestAPIBody      = 4 << 20
)

// quotes returns n quotation marks. They grow tenfold in an event, which escapes them twice.
func quotes(n int) string { return strings.Repeat(`"`, n) }

func TestBurstsCostLittleMemoryAndNoMusic(t *testing.T) {
	query := "?" + strings.Repeat("&", largestURI-len("http://192.168.77.14:65535/probe.wav?"))
	s, targets := startPlayingTargets(t, query, quotes(largestMetadata))
	var hosts []string // enough to fill every table
	for n := range 4 {
		hosts = append(hosts, s.alias(n))
	}
	checkMusic := listenTo(t, targets)
	for _, to := range targets {
		report := func(after string) { t.Logf("%s: %.1f MiB %s", to.Name, to.daemon.PeakMiB(), after) }
		report("while playing")
		s.mustCall(to, "SetNextAVTransportURI", "NextURI", s.music+query, "NextURIMetaData", quotes(largestMetadata))
		s.sendOversizedBodies(to, hosts)
		report("after oversized bodies")
		s.subscribeWithoutReading(to, hosts, query)
		report("with the most subscribers")
		slow := s.holdSlowConnections(to, hosts)
		s.checkStillServed(to)
		report("with slow connections too")
		for _, conn := range slow {
			conn.Close()
		}
		if peak := to.daemon.PeakMiB(); peak > memoryLimit {
			t.Errorf("the %s took %.1f MiB", to.Name, peak)
		}
	}
	checkMusic()
}

// sendOversizedBodies sends each body with a Content-Length, and also chunked, so that its size shows only on
// reading.
func (s *rawClient) sendOversizedBodies(to *target, hosts []string) {
	var senders sync.WaitGroup
	for path, limit := range map[string]int{to.controlPath(): largestMessage, "/api/v1/play": largestAPIBody} {
		body := strings.Repeat(" ", limit+1)
		chunked := to.head("POST", path, "Transfer-Encoding: chunked") +
			fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(body), body)
		for _, request := range []string{to.post(path, body), chunked} {
			for i := range 48 {
				senders.Go(func() {
					if status, _ := s.exchange(hosts[i%len(hosts)], to, request); status/100 == 2 {
						s.T.Errorf("the %s takes an oversized body at %s", to.Name, path)
					}
				})
			}
		}
	}
	senders.Wait()
}

// subscribeWithoutReading fills the table of subscriptions with subscribers that never read. It changes the state
// as it goes, so that the pending events differ.
func (s *rawClient) subscribeWithoutReading(to *target, hosts []string, query string) {
	listener := s.Listen(s.Address)
	var begun atomic.Int32
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			defer conn.Close()
			_ = conn.(*net.TCPConn).SetReadBuffer(4 << 10) // fails only if the daemon has hung up
			begun.Add(1)
		}
	}()
	for i := range mostSubscriptions {
		s.exchange(hosts[i%len(hosts)], to, to.subscription("http://"+listener.Addr().String()))
		if i%16 == 0 {
			s.mustCall(to, "SetNextAVTransportURI", "NextURI", s.music+query, "NextURIMetaData",
				fmt.Sprint(quotes(largestMetadata-3), i))
		}
	}
	testbed.Eventually(s.T, "the events to be begun", func() bool { return int(begun.Load()) >= mostSubscriptions })
}

// holdSlowConnections sends all but the last byte of many requests, and reads no reply.
func (s *rawClient) holdSlowConnections(to *target, hosts []string) (held []net.Conn) {
	requests := []string{
		to.head("GET", "/", "X: "+strings.Repeat("x", 7<<10)),
		to.post(to.controlPath(), strings.Repeat(" ", largestSmallMessage)),
		to.post("/api/v1/control", strings.Repeat(" ", largestSmallMessage)),
		strings.Repeat(to.post(to.controlPath(), soap("GetMediaInfo", "")), 10),
		to.post(to.controlPath(), strings.Repeat(" ", largestMessage)),
		to.post("/api/v1/control", strings.Repeat(" ", 64<<10)),
	}
	for i := range 600 {
		conn, err := s.Dial(hosts[i/len(requests)%len(hosts)], to.host)
		s.Check(err)
		held = append(held, conn)
		request := requests[i%len(requests)]
		go func() { _, _ = io.WriteString(conn, request[:len(request)-1]) }() // the daemon may hang up
	}
	return held
}

// checkStillServed checks that an ordinary app still gets events and replies.
func (s *rawClient) checkStillServed(to *target) {
	var whole atomic.Bool
	callback := s.Serve(s.Address, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if event, err := io.ReadAll(r.Body); err == nil && strings.Contains(string(event), "PLAYING") {
			whole.Store(true)
		}
	}))
	s.expect(s.T, http.StatusOK, to, to.subscription(callback))
	testbed.Eventually(s.T, "an event", whole.Load)
	s.mustCall(to, "GetTransportInfo")
}
