package lan

import (
	"bytes"
	"math/rand/v2"
	"net"
	"testing"
	"time"
)

func connectedPair(t *testing.T) (in, out *net.UDPConn) {
	in, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { in.Close() })
	if out, err = net.DialUDP("udp4", nil, in.LocalAddr().(*net.UDPAddr)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { out.Close() })
	if err := in.SetReadDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	return in, out
}

func TestDatagramsKeepTheirBoundsAndOrder(t *testing.T) {
	for _, batched := range []bool{true, false} {
		in, out := connectedPair(t)
		read := func() ([]byte, error) {
			buffer := make([]byte, 1<<16)
			n, err := in.Read(buffer)
			return buffer[:n], err
		}
		if batched {
			reader := NewBatchReader(in)
			read = func() ([]byte, error) {
				datagram, from, err := reader.Read()
				if from.String() != out.LocalAddr().String() {
					t.Fatalf("it came from %v", from)
				}
				return datagram, err
			}
		}
		writer := NewBatchWriter(out, func() { t.Error("a write failed") })
		random := rand.New(rand.NewPCG(1, 0))
		for round := range 60 {
			var sent [][]byte
			for i := range 1 + random.IntN(70) {
				size := []int{1452, 10, []int{1452, 1452, 1468, 1 + random.IntN(1400)}[random.IntN(4)]}[round%3]
				sent = append(sent, bytes.Repeat([]byte{byte(i)}, size))
				writer.Add(sent[i])
			}
			writer.Flush()
			for i, want := range sent {
				if got, err := read(); err != nil || !bytes.Equal(got, want) {
					t.Fatalf("round %d: datagram %d has %d bytes for %d: %v", round, i, len(got), len(want), err)
				}
			}
		}
	}
}

func TestAFailedWriteIsReportedOnce(t *testing.T) {
	_, out := connectedPair(t)
	failures := 0
	writer := NewBatchWriter(out, func() { failures++ })
	writer.Add(make([]byte, 1<<16)) // too long for UDP
	writer.Flush()
	if failures != 1 {
		t.Errorf("%d failures", failures)
	}
}
