package gena

import (
	"context"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
)

func TestSubscriptionRules(t *testing.T) {
	s := newService(t)
	sid := "SID: " + s.subscribeMock(t, upnptest.RespondWith(200, ""))
	for _, c := range []struct {
		method, header string
		want           int
	}{
		{"SUBSCRIBE", sid, 200},
		{"SUBSCRIBE", sid + "\r\nNT: upnp:event", 400},
		{"SUBSCRIBE", "SID: uuid:other", 412},
		{"SUBSCRIBE", "NT: upnp:event", 412},
		{"SUBSCRIBE", "NT: other\r\nCALLBACK: <" + s.eventURL().String() + ">", 412},
		{"UNSUBSCRIBE", sid + "\r\nCALLBACK: <x>", 400},
		{"UNSUBSCRIBE", "X: y", 412},
		{"UNSUBSCRIBE", sid, 200},
		{"SUBSCRIBE", sid, 412},
	} {
		status, _ := s.request(t, c.method, c.header)
		check.Equal(t, c.method+" with "+c.header, status, c.want)
	}
}

func TestCallbacksStayOnTheSubnet(t *testing.T) {
	const header = "<http://192.0.2.7:1/a> <http://198.51.100.7/><http://127.0.0.1/><http://example.test/>" +
		"<https://192.0.2.7/><http://192.0.2.7@example.test/><http://192.0.2.8>"
	got := parseCallbacks(header, netip.MustParsePrefix("192.0.2.1/24"))
	check.Equal(t, "callbacks", fmt.Sprint(got), "[http://192.0.2.7:1/a http://192.0.2.8]")
	loopback := netip.MustParseAddr("127.0.0.1")
	subnet := NewPublisher(upnptest.NewServer(t), discard).callbackSubnet(netip.MustParseAddr("192.0.2.7"), loopback)
	check.Equal(t, "loopback, for a subscriber from elsewhere", subnet.Contains(loopback), false)
}

func TestAHangingSubscriberDelaysNobodyAndEndsWithItsService(t *testing.T) {
	s := newService(t)
	hanging := make(chan string, 2)
	seqs := make(chan string, 2)
	s.subscribeMock(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if r.Header.Get("SEQ") == "0" {
			seqs <- "0"
			return
		}
		hanging <- "began"
		<-r.Context().Done()
		hanging <- "ended"
	})
	check.Next(t, seqs)
	s.state.Set(Variables{"Level": "2"})
	check.Next(t, hanging)
	s.subscribeMock(t, func(_ http.ResponseWriter, r *http.Request) { seqs <- r.Header.Get("SEQ") })
	check.Equal(t, "first", check.Next(t, seqs), "0")
	s.state.Set(Variables{"Level": "1"})
	check.Equal(t, "second", check.Next(t, seqs), "1")
	check.Equal(t, "ended early", len(hanging), 0)
	s.remove()
	check.Next(t, hanging)
}

// recordingNotifier records each event with its time. It answers with the given statuses, and then with 200.
type recordingNotifier struct {
	began    time.Time
	statuses []int
	events   []string
}

func (n *recordingNotifier) notify(_ context.Context, _ *url.URL, seq uint32, document []byte) (int, error) {
	properties, err := parsePropertySet(document)
	n.events = append(n.events, fmt.Sprint(time.Since(n.began), []uint32{seq}, properties))
	status := 200
	if len(n.statuses) > 0 {
		status = n.statuses[0]
		n.statuses = n.statuses[1:]
	}
	return status, err
}

func (*recordingNotifier) closeConn() {}

func TestEventTiming(t *testing.T) {
	for name, c := range map[string]struct {
		interval time.Duration
		encode   func(Variables) Variables
		statuses []int
		want     string // for each event: its time, its sequence number and its variables
	}{
		"at once": {want: "[50ms [0] map[A:0 B:0] 1s [1] map[A:1] 1.01s [2] map[A:2] 1.02s [3] map[B:1]]"},
		"moderated": {
			interval: 200 * time.Millisecond,
			encode:   func(changed Variables) Variables { return Variables{"Last": changed["A"] + "," + changed["B"]} },
			want:     "[50ms [0] map[Last:0,0] 1s [1] map[Last:1,] 1.2s [2] map[Last:2,1]]",
		},
		"retried": {
			statuses: []int{200, 500},
			want:     "[50ms [0] map[A:0 B:0] 1s [1] map[A:1] 1.1s [2] map[A:2 B:1]]",
		},
		"rejected": {
			statuses: []int{412, 412, 412},
			want:     "[50ms [0] map[A:0 B:0] 150ms [1] map[A:0 B:0] 350ms [2] map[A:0 B:0]]",
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				state := NewState()
				state.Moderate(c.interval, c.encode)
				state.Set(Variables{"A": "0", "B": "0"})
				recorder := &recordingNotifier{began: time.Now(), statuses: c.statuses}
				sub := newIdleSubscriber(t, 1)
				sub.state = state
				sub.events = &eventCache{}
				sub.notifier = recorder
				sub.callbacks = []*url.URL{{}}
				go func() {
					time.Sleep(time.Second)
					for _, change := range []Variables{{"A": "1", "B": "0"}, {"A": "2"}, {"B": "1"}, {"B": "1"}} {
						state.Set(change)
						time.Sleep(10 * time.Millisecond)
					}
				}()
				sub.run()
				check.Equal(t, "events", fmt.Sprint(recorder.events), c.want)
				check.Equal(t, "subscribers left", len(state.backlogs), 0)
				time.Sleep(time.Minute)
			})
		})
	}
}

func TestAnEventGoesOnToTheNextCallbackUntilOneTakesIt(t *testing.T) {
	for first, want := range map[int]string{
		200: "200 after 1", 404: "200 after 2", 500: "200 after 2", 412: "412 after 1",
	} {
		sub := newIdleSubscriber(t, 1)
		recorder := &recordingNotifier{statuses: []int{first}}
		sub.notifier = recorder
		sub.callbacks = []*url.URL{{}, {}, {}}
		status, err := sub.send(0, newEvent(NewState(), Variables{"A": "0"}))
		check.Must(t, err)
		got := fmt.Sprint(status, " after ", len(recorder.events))
		check.Equal(t, "with a first answer of "+strconv.Itoa(first), got, want)
	}
}

// newIdleSubscriber returns a subscriber at 127.0.0.host with a lease of one minute. It is sent no events.
func newIdleSubscriber(t *testing.T, host byte) *remoteSubscriber {
	sub := newRemoteSubscriber(t.Context(), netip.AddrFrom4([4]byte{127, 0, 0, host}), time.Minute, discard)
	t.Cleanup(sub.end)
	return sub
}

func TestARenewalPostponesExpiry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		sub := newIdleSubscriber(t, 1)
		time.Sleep(40 * time.Second)
		sub.renew(time.Minute)
		<-sub.ctx.Done()
		check.Equal(t, "lifetime", time.Since(began), 100*time.Second)
	})
}

func TestCapsOnSubscribersLockNobodyOut(t *testing.T) {
	var table subscriberTable
	var last *remoteSubscriber
	for i := range maxSubscribers {
		last = newIdleSubscriber(t, byte(i/maxSubscribersPerHost))
		check.Equal(t, "added "+strconv.Itoa(i), table.add(last), true)
	}
	host := last.host.As4()[3]
	check.Equal(t, "beyond the host's share", table.add(newIdleSubscriber(t, host)), false)

	last.recordDelivery(false)
	stale := newIdleSubscriber(t, host)
	stale.lastHeard = time.Now().Add(-2 * staleAfter)
	check.Equal(t, "in place of a failing one", table.add(stale), true)
	check.Equal(t, "the failing one", last.ctx.Err(), context.Canceled)
	check.Equal(t, "in place of a stale one", table.add(newIdleSubscriber(t, host)), true)
	check.Equal(t, "the stale one", stale.ctx.Err(), context.Canceled)

	check.Equal(t, "a new host", table.add(newIdleSubscriber(t, 99)), true)
	check.Equal(t, "subscribers", len(table.bySID), maxSubscribers)
}

func TestSeqWrapsToOne(t *testing.T) {
	check.Equal(t, "after the last", nextSeq(math.MaxUint32), 1)
}
