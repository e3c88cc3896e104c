package upnp

import (
	"context"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestLargeEventsAreSharedAndTheOldestMakesRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var store eventStore
		service := &Service{}
		eventOf := func(letter string) *event {
			return store.eventOf(service, Args{"A": strings.Repeat(letter, maxStoredEventBytes/5)})
		}
		oldest, second := eventOf("a"), eventOf("b")
		equal(t, "shared", eventOf("a") == oldest, true)
		eventOf("c")
		equal(t, "the oldest", oldest.ctx.Err(), context.Canceled)
		equal(t, "the second", second.ctx.Err(), nil)
		time.Sleep(eventLifetime + time.Second)
		synctest.Wait()
		equal(t, "bytes left", store.bytes, 0)
	})
}

func TestASubscriberThatNeverAnswersGetsEachChangeOnce(t *testing.T) {
	l, events := newLamp(t), make(chan Args, 4)
	l.subscribe(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		properties, _ := parseProperties(body)
		events <- properties
		<-r.Context().Done()
	})
	next(t, events)
	for _, name := range []string{"Level", "Label"} {
		l.service.Set(Args{name: "1"})
		got := next(t, events)
		equal(t, name, got[name], "1")
		equal(t, "variables", len(got), 1)
	}
	l.server.Close() // or the mock's own Close waits out the last event
}

func TestOurOwnEventsOfAnySizeArriveInOrder(t *testing.T) {
	l, listener, events := newLamp(t), newServer(t), make(chan Args, 1)
	service := l.remote(t)
	stop := inBackground(t, func(ctx context.Context) { listener.Subscribe(ctx, service, func(a Args) { events <- a }) })
	next(t, events)
	for _, size := range []int{1, 2 * lineBufferBytes, 2 * largeMessageBytes, 2, 3} {
		l.service.Set(Args{"Label": strings.Repeat("x", size)})
		got := next(t, events)
		equal(t, "size", len(got["Label"]), size)
		equal(t, "variables, of which a new subscription would bring all", len(got), 1)
	}
	var line *net.Conn
	for _, box := range listener.inboxes.Range {
		line = box.(*inbox).line.Load()
	}
	stop()
	_, err := (*line).Read(make([]byte, 1))
	equal(t, "the line ends with the subscription", errors.Is(err, net.ErrClosed) || errors.Is(err, io.EOF), true)
}

func TestMorePublishersThanTheCapOnConnectionsKeepTheirLines(t *testing.T) {
	listener, events := newServer(t), make(chan Args, 2*maxConnections)
	const batch = maxSubscriptionsPerHost * 3 / 4
	var services []*Service
	for len(services) <= maxConnections {
		l := newLamp(t)
		remote := l.remote(t)
		for range batch {
			inBackground(t, func(ctx context.Context) { listener.Subscribe(ctx, remote, func(a Args) { events <- a }) })
			services = append(services, l.service)
		}
		for range batch {
			next(t, events)
		}
	}
	lines := func() map[*net.Conn]bool {
		held := map[*net.Conn]bool{}
		for _, box := range listener.inboxes.Range {
			held[box.(*inbox).line.Load()] = true
		}
		return held
	}
	before := lines()
	for _, service := range services {
		service.Set(Args{"Level": "1"})
	}
	for range services {
		equal(t, "level", next(t, events)["Level"], "1")
	}
	equal(t, "lines", len(before), len(services))
	equal(t, "they are the same", maps.Equal(lines(), before), true)
}

func TestEventsReuseAConnectionUntilTheSubscriberClosesIt(t *testing.T) {
	l, senders := newLamp(t), make(chan string, 4)
	l.subscribe(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if r.Header.Get("SEQ") == "1" {
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")
			conn.Close()
		}
		senders <- r.Header.Get("SEQ") + " " + r.RemoteAddr
	})
	first := strings.TrimPrefix(next(t, senders), "0 ")
	l.service.Set(Args{"Level": "1"})
	equal(t, "second", next(t, senders), "1 "+first)
	l.service.Set(Args{"Level": "2"})
	equal(t, "third", next(t, senders)[:2], "2 ")
}
