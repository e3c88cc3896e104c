package ntp

import (
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/timing/clock"
)

// follow starts a follower in use, and gives a function that waits until it agrees with the reference.
func follow(t *testing.T, reference clock.Reference, local clock.Local) (agree func()) {
	server, err := NewServer(reference, lan.Loopback(), noLog)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	follower, err := NewFollower(reference.ID, netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), server.Port()), 0,
		local, noLog)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(follower.Close)
	follower.Use()
	return func() {
		t.Helper()
		start := time.Now()
		for {
			m, ok := follower.Model()
			now := clock.Local{}.Now()
			offset := m.At(local.FromReal(now)).Sub(reference.At(reference.Local.FromReal(now)))
			if ok && offset.Abs() < 200*time.Microsecond {
				return
			}
			if time.Since(start) > 20*time.Second {
				t.Fatalf("off by %v", offset)
			}
			time.Sleep(10 * time.Millisecond)
		}
	}
}

func TestAFollowerLocksAgainAfterEitherHostHasSlept(t *testing.T) {
	var source, speaker atomic.Int64
	agree := follow(t, clock.NewReference(clock.Local{Slept: &source}), clock.Local{Slept: &speaker})
	agree()
	for _, slept := range []*atomic.Int64{&speaker, &source} {
		slept.Add(int64(8 * time.Hour))
		agree()
	}
}

// The exchanges are made in memory. Over loopback a packet takes under a microsecond, which is within the error of
// converting the kernel's timestamps, so their order could not be checked exactly.
func TestExchangesGoOnIntoNTPsNextEra(t *testing.T) {
	era := clock.Ref(time.Date(2036, 2, 7, 6, 28, 16, 0, time.UTC).UnixNano())
	if timestamp(era) != 0 {
		t.Fatalf("the era starts at %#x", timestamp(era))
	}
	reference := clock.NewReference(clock.Local{})
	reference.Local.Offset = era.Sub(reference.Now()) - 50*time.Millisecond
	server := &Server{reference: reference, log: noLog}
	c := newClient()
	var reply []byte
	toClient := (&scriptedTunnel{respond: func(p *packet) []byte {
		reply = tunnel.Append(nil, p[:])
		return nil
	}}).socket()
	toClient.Local = reference.Local
	l := &clientConn{socket: (&scriptedTunnel{respond: func(request *packet) []byte {
		server.answer(toClient, request, c, netip.AddrPort{}, reference.Local.Now())
		return reply
	}}).socket()}
	ref := func(at clock.Host) clock.Ref { return reference.At(reference.Local.FromReal(at)) }
	refused, after := 0, 0
	for after < 5 {
		e, err := l.exchange(reference.ID, 10*time.Second)
		time.Sleep(5 * time.Millisecond)
		if err != nil {
			refused++
			if refused > 1 { // the library refuses a reply whose two times straddle the eras
				t.Fatal(err)
			}
			continue
		}
		if e.requestReceived < ref(e.requestSent) || e.replySent > ref(e.replyReceived) || e.replySent < e.requestReceived {
			t.Fatalf("%v into the era: %+v", e.replySent.Sub(era), e)
		}
		if e.requestReceived > era {
			after++
		}
	}
}
