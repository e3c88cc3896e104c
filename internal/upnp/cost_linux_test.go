package upnp

import (
	"context"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// spaced reports the processor time and the context switches of both ends together. It lets every
// thread fall asleep between operations, as in real use, where waking them is most of the cost.
func spaced(b *testing.B, operation func(i int)) {
	used := func() (cpu, switches float64) {
		var usage syscall.Rusage
		must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return float64(usage.Utime.Nano() + usage.Stime.Nano()), float64(usage.Nvcsw)
	}
	b.ReportAllocs()
	cpuBefore, switchesBefore := used()
	for i := 0; b.Loop(); i++ {
		operation(i)
		time.Sleep(3 * time.Millisecond)
	}
	cpu, switches := used()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric((cpu-cpuBefore)/1e3/float64(b.N), "cpu-µs/op")
	b.ReportMetric((switches-switchesBefore)/float64(b.N), "sleeps/op")
}

// BenchmarkNothing is the part of the others' figures that the spacing itself costs.
func BenchmarkNothing(b *testing.B) { spaced(b, func(int) {}) }

func BenchmarkEvent(b *testing.B) {
	l, listener, first := newLamp(b), newServer(b), make(chan Args, 1)
	service := l.remote(b)
	inBackground(b, func(ctx context.Context) {
		listener.Subscribe(ctx, service, func(a Args) {
			if a["Level"] != "" {
				first <- a
			}
		})
	})
	next(b, first)
	spaced(b, func(i int) { l.service.Set(Args{"Label": strings.Repeat("key=1234567 ", 12) + strconv.Itoa(i)}) })
}

func BenchmarkCall(b *testing.B) {
	l := newLamp(b)
	service := l.remote(b)
	spaced(b, func(int) {
		_, err := service.Call(b.Context(), "Echo", "Text", "some words", "Level", "3")
		must(b, err)
		<-l.calls
	})
}

// BenchmarkNeighbour is what another host's announcement costs.
func BenchmarkNeighbour(b *testing.B) {
	l := newLamp(b)
	socket, err := openLinkSocket(l.server.Links()[0], 0)
	must(b, err)
	defer socket.close()
	message := formatDatagram("NOTIFY * HTTP/1.1", "HOST", "239.255.255.250:1900", "NT", rootDevice, "NTS", alive,
		"USN", NewUDN()+"::"+rootDevice, "CACHE-CONTROL", cacheControl, "LOCATION", l.url("description.xml"), "SERVER", userAgent)
	socket.group.Close()
	spaced(b, func(int) { socket.multicast(message, hostOnlyTTL) })
}
