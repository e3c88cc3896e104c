package upnp

import (
	"context"
	"net/netip"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// measureSpaced reports the processor time and the context switches of an operation, for both ends together. It lets
// every thread fall asleep between operations, as in real use, where waking them is most of the cost.
func measureSpaced(b *testing.B, operation func(i int)) {
	used := func() (cpu, switches float64) {
		var usage syscall.Rusage
		check.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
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

// BenchmarkNothing measures the pauses alone, whose cost is included in the other benchmarks' figures.
func BenchmarkNothing(b *testing.B) { measureSpaced(b, func(int) {}) }

func BenchmarkEvent(b *testing.B) {
	l := newLamp(b)
	controlPoint := newStack(b, nil)
	first := make(chan Args, 1)
	service := l.remote(b)
	upnptest.InBackground(b, func(ctx context.Context) {
		controlPoint.Subscribe(ctx, service, func(a Args) {
			if a["Level"] != "" {
				first <- a
			}
		})
	})
	check.Next(b, first)
	measureSpaced(b, func(i int) {
		l.service.Set(Args{"Label": strings.Repeat("key=1234567 ", 12) + strconv.Itoa(i)})
	})
}

func BenchmarkCall(b *testing.B) {
	l := newLamp(b)
	service := l.remote(b)
	measureSpaced(b, func(int) {
		_, err := service.Call(b.Context(), "Echo", "Text", "some words", "Level", "3")
		check.Must(b, err)
		<-l.calls
	})
}

// BenchmarkNeighbour measures what another device's announcement costs.
func BenchmarkNeighbour(b *testing.B) {
	l := newLamp(b)
	conn, err := lan.ListenUDP(l.server.Addr().Addr()) // bound to loopback, so that its multicasts stay there
	check.Must(b, err)
	defer conn.Close()
	const group = "239.255.255.250:1900"
	announcement := []byte("NOTIFY * HTTP/1.1\r\nHOST: " + group + "\r\nNT: upnp:rootdevice\r\nNTS: ssdp:alive\r\n" +
		"USN: " + NewUDN() + "::upnp:rootdevice\r\nCACHE-CONTROL: max-age=1800\r\n" +
		"LOCATION: " + l.url("description.xml") + "\r\nSERVER: " + uda.UserAgent + "\r\n\r\n")
	to := netip.MustParseAddrPort(group)
	measureSpaced(b, func(int) {
		_, err := conn.WriteToUDPAddrPort(announcement, to)
		check.Must(b, err)
	})
}
