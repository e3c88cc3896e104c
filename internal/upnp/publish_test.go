package upnp

import (
	"context"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"testing"
	"testing/synctest"
	"time"
)

func (l *lamp) gena(t *testing.T, method, header string) (int, string) {
	t.Helper()
	return exchange(t, l.server, method+" "+l.device.path()+"Lamp/event HTTP/1.0\r\n"+header+"\r\n\r\n")
}

func (l *lamp) subscribe(t *testing.T, handler http.HandlerFunc) (sid string) {
	t.Helper()
	_, got := l.gena(t, "SUBSCRIBE", "NT: upnp:event\r\nTIMEOUT: Second-infinite\r\nCALLBACK: <"+mockService(t, handler).events.String()+">")
	contains(t, got, "200 OK", "\r\nSID: uuid:", "\r\nTIMEOUT: Second-1800\r\n", "\r\nContent-Length: 0\r\n")
	return regexp.MustCompile(`uuid:\S+`).FindString(got)
}

func TestSubscriptionRules(t *testing.T) {
	l := newLamp(t)
	sid := "SID: " + l.subscribe(t, respondWith(200, ""))
	for _, c := range []struct {
		method, header string
		want           int
	}{
		{"SUBSCRIBE", sid, 200},
		{"SUBSCRIBE", sid + "\r\nNT: upnp:event", 400},
		{"SUBSCRIBE", "SID: uuid:other", 412},
		{"SUBSCRIBE", "NT: upnp:event", 412},
		{"SUBSCRIBE", "NT: other\r\nCALLBACK: <" + l.url("") + ">", 412},
		{"UNSUBSCRIBE", sid + "\r\nCALLBACK: <x>", 400},
		{"UNSUBSCRIBE", "X: y", 412},
		{"UNSUBSCRIBE", sid, 200},
		{"SUBSCRIBE", sid, 412},
	} {
		status, _ := l.gena(t, c.method, c.header)
		equal(t, c.method+" with "+c.header, status, c.want)
	}
}

func TestCallbacksStayOnTheSubnet(t *testing.T) {
	got := parseCallbacks("<http://192.0.2.7:1/a> <http://198.51.100.7/><http://127.0.0.1/><http://example.test/>"+
		"<https://192.0.2.7/><http://192.0.2.7@example.test/><http://192.0.2.8>", netip.MustParsePrefix("192.0.2.1/24"))
	equal(t, "callbacks", fmt.Sprint(got), "[http://192.0.2.7:1/a http://192.0.2.8]")
	loopback := netip.MustParseAddr("127.0.0.1")
	equal(t, "loopback from elsewhere", newServer(t).callbackSubnet(netip.MustParseAddr("192.0.2.7"), loopback).Contains(loopback), false)
}

func TestAHangingSubscriberDelaysNobodyAndRemoveEndsIt(t *testing.T) {
	l := newLamp(t)
	hanging, seqs := make(chan string, 2), make(chan string, 2)
	l.subscribe(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if r.Header.Get("SEQ") == "0" {
			seqs <- "0"
			return
		}
		hanging <- "began"
		<-r.Context().Done()
		hanging <- "ended"
	})
	next(t, seqs)
	l.service.Set(Args{"Level": "2"})
	next(t, hanging)
	l.subscribe(t, func(_ http.ResponseWriter, r *http.Request) { seqs <- r.Header.Get("SEQ") })
	equal(t, "first", next(t, seqs), "0")
	l.service.Set(Args{"Level": "1"})
	equal(t, "second", next(t, seqs), "1")
	equal(t, "ended early", len(hanging), 0)
	l.server.Remove(l.device)
	next(t, hanging)
}

// eventLog is a courier that notes each event, and answers with the given statuses, then 200.
type eventLog struct {
	began    time.Time
	statuses []int
	events   []string
}

func (e *eventLog) deliver(_ context.Context, _ *url.URL, seq uint32, document []byte) (int, error) {
	properties, err := parseProperties(document)
	e.events = append(e.events, fmt.Sprint(time.Since(e.began), []uint32{seq}, properties))
	status := 200
	if len(e.statuses) > 0 {
		status, e.statuses = e.statuses[0], e.statuses[1:]
	}
	return status, err
}

func (*eventLog) hangUp() {}

func TestEventTiming(t *testing.T) {
	for name, c := range map[string]struct {
		interval time.Duration
		encode   func(Args) Args
		statuses []int
		want     string
	}{
		"at once": {want: "[50ms [0] map[A:0 B:0] 1s [1] map[A:1] 1.01s [2] map[A:2] 1.02s [3] map[B:1]]"},
		"moderated": {
			interval: 200 * time.Millisecond,
			encode:   func(changed Args) Args { return Args{"Last": changed["A"] + "," + changed["B"]} },
			want:     "[50ms [0] map[Last:0,0] 1s [1] map[Last:1,] 1.2s [2] map[Last:2,1]]",
		},
		"retried":  {statuses: []int{200, 500}, want: "[50ms [0] map[A:0 B:0] 1s [1] map[A:1] 1.1s [2] map[A:2 B:1]]"},
		"rejected": {statuses: []int{412, 412, 412}, want: "[50ms [0] map[A:0 B:0] 150ms [1] map[A:0 B:0] 350ms [2] map[A:0 B:0]]"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				service := NewService(lampType, "id", []byte(`<scpd/>`), nil)
				service.Moderate(c.interval, c.encode)
				service.Set(Args{"A": "0", "B": "0"})
				log := &eventLog{began: time.Now(), statuses: c.statuses}
				sub := idleSubscriber(t, 1)
				sub.service, sub.events, sub.courier, sub.callbacks = service, &eventStore{}, log, []*url.URL{{}}
				go func() {
					time.Sleep(time.Second)
					for _, change := range []Args{{"A": "1", "B": "0"}, {"A": "2"}, {"B": "1"}, {"B": "1"}} {
						service.Set(change)
						time.Sleep(10 * time.Millisecond)
					}
				}()
				sub.run()
				equal(t, "events", fmt.Sprint(log.events), c.want)
				equal(t, "subscribers left", len(service.pending), 0)
				time.Sleep(time.Minute)
			})
		})
	}
}

func TestAnEventGoesOnToTheNextCallbackUntilOneTakesIt(t *testing.T) {
	for first, want := range map[int]string{200: "200 after 1", 404: "200 after 2", 500: "200 after 2", 412: "412 after 1"} {
		sub, log := idleSubscriber(t, 1), &eventLog{statuses: []int{first}}
		sub.courier, sub.callbacks = log, []*url.URL{{}, {}, {}}
		status, err := sub.send(0, newEvent(&Service{}, Args{"A": "0"}))
		must(t, err)
		equal(t, "with a first answer of "+strconv.Itoa(first), fmt.Sprint(status, " after ", len(log.events)), want)
	}
}

func idleSubscriber(t *testing.T, host byte) *subscriber {
	sub := &subscriber{sid: NewUDN(), host: netip.AddrFrom4([4]byte{127, 0, 0, host}), changed: make(chan struct{}, 1), heard: time.Now()}
	sub.ctx, sub.cancel = context.WithCancel(t.Context())
	sub.expiry = time.AfterFunc(time.Minute, sub.cancel)
	t.Cleanup(sub.end)
	return sub
}

func TestARenewalPostponesExpiry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began, sub := time.Now(), idleSubscriber(t, 1)
		time.Sleep(40 * time.Second)
		sub.renew(time.Minute)
		<-sub.ctx.Done()
		equal(t, "lifetime", time.Since(began), 100*time.Second)
	})
}

func TestCapsOnSubscribersLockNobodyOut(t *testing.T) {
	var table subscriberTable
	var last *subscriber
	for i := range maxSubscriptions {
		last = idleSubscriber(t, byte(i/maxSubscriptionsPerHost))
		equal(t, "admitted "+strconv.Itoa(i), table.admit(last), true)
	}
	host := last.host.As4()[3]
	equal(t, "beyond the host's share", table.admit(idleSubscriber(t, host)), false)

	last.noteDelivery(false)
	stale := idleSubscriber(t, host)
	stale.heard = time.Now().Add(-2 * staleAfter)
	equal(t, "in place of a failing one", table.admit(stale), true)
	equal(t, "the failing one", last.ctx.Err(), context.Canceled)
	equal(t, "in place of a stale one", table.admit(idleSubscriber(t, host)), true)
	equal(t, "the stale one", stale.ctx.Err(), context.Canceled)

	equal(t, "a new host", table.admit(idleSubscriber(t, 99)), true)
	equal(t, "subscribers", len(table.bySID), maxSubscriptions)
}

func TestSeqWrapsToOne(t *testing.T) {
	equal(t, "after the last", nextSeq(math.MaxUint32), 1)
}
