package gena

import (
	"context"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp/internal/check"
)

func TestLargeEventsAreSharedAndTheOldestMakesRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cache eventCache
		state := NewState()
		eventOf := func(letter string) *event {
			return cache.eventOf(state, Variables{"A": strings.Repeat(letter, maxCachedBytes/5)})
		}
		oldest := eventOf("a")
		second := eventOf("b")
		check.Equal(t, "shared", eventOf("a") == oldest, true)
		eventOf("c")
		check.Equal(t, "the oldest", oldest.ctx.Err(), context.Canceled)
		check.Equal(t, "the second", second.ctx.Err(), nil)
		time.Sleep(cacheLifetime + time.Second)
		synctest.Wait()
		check.Equal(t, "bytes left", cache.bytes, 0)
	})
}

func TestASubscriberThatNeverAnswersGetsEachChangeOnce(t *testing.T) {
	s := newService(t)
	events := make(chan Variables, 4)
	s.subscribeMock(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a failure of either shows as missing variables
		variables, _ := parsePropertySet(body)
		events <- variables
		<-r.Context().Done()
	})
	check.Next(t, events)
	for _, name := range []string{"Level", "Label"} {
		s.state.Set(Variables{name: "1"})
		got := check.Next(t, events)
		check.Equal(t, name, got[name], "1")
		check.Equal(t, "variables", len(got), 1)
	}
	s.remove() // or closing the mock would wait for the last event to time out
}

// dedicatedConns returns the current dedicated connection of each of a Subscriber's subscriptions.
func dedicatedConns(subscriber *Subscriber) map[*net.Conn]bool {
	conns := map[*net.Conn]bool{}
	for _, sub := range subscriber.subscriptions.Range {
		conns[sub.(*subscription).dedicatedConn.Load()] = true
	}
	return conns
}

func TestOurOwnEventsOfAnySizeArriveInOrder(t *testing.T) {
	s := newService(t)
	subscriber := newSubscriber(t)
	events := make(chan Variables, 1)
	stop := subscribe(t, subscriber, s.eventURL(), events)
	check.Next(t, events)
	for _, size := range []int{1, 2 * readBufferBytes, 2 * httpserver.LargeMessageBytes, 2, 3} {
		s.state.Set(Variables{"Label": strings.Repeat("x", size)})
		got := check.Next(t, events)
		check.Equal(t, "size", len(got["Label"]), size)
		check.Equal(t, "variables, of which a new subscription would bring all", len(got), 1)
	}
	conn := *slices.Collect(maps.Keys(dedicatedConns(subscriber)))[0]
	stop()
	_, err := conn.Read(make([]byte, 1))
	isClosed := errors.Is(err, net.ErrClosed) || errors.Is(err, io.EOF)
	check.Equal(t, "the connection is closed with the subscription", isClosed, true)
}

func TestDedicatedConnectionsDoNotCountAgainstTheServersCap(t *testing.T) {
	subscriber := newSubscriber(t)
	events := make(chan Variables, 2*httpserver.MaxConnections)
	const subscriptionsPerService = maxSubscribersPerHost * 3 / 4
	var services []*service
	subscriptions := 0
	for subscriptions <= httpserver.MaxConnections {
		s := newService(t)
		services = append(services, s)
		for range subscriptionsPerService {
			subscribe(t, subscriber, s.eventURL(), events)
		}
		for range subscriptionsPerService {
			check.Next(t, events)
		}
		subscriptions += subscriptionsPerService
	}
	before := dedicatedConns(subscriber)
	for _, s := range services {
		s.state.Set(Variables{"Level": "1"})
	}
	for range subscriptions {
		check.Equal(t, "level", check.Next(t, events)["Level"], "1")
	}
	check.Equal(t, "connections", len(before), subscriptions)
	check.Equal(t, "they are still the same", maps.Equal(dedicatedConns(subscriber), before), true)
}

func TestEventsReuseAConnectionUntilTheSubscriberClosesIt(t *testing.T) {
	s := newService(t)
	senders := make(chan string, 4)
	s.subscribeMock(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if r.Header.Get("SEQ") == "1" {
			conn, _, err := http.NewResponseController(w).Hijack()
			if err != nil {
				t.Error(err)
				return
			}
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")
			conn.Close()
		}
		senders <- r.Header.Get("SEQ") + " " + r.RemoteAddr
	})
	first := strings.TrimPrefix(check.Next(t, senders), "0 ")
	s.state.Set(Variables{"Level": "1"})
	check.Equal(t, "second", check.Next(t, senders), "1 "+first)
	s.state.Set(Variables{"Level": "2"})
	check.Equal(t, "third", check.Next(t, senders)[:2], "2 ")
}
