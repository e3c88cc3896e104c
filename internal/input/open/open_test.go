package open_test

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/capture"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/open"
	"github.com/driftless/driftless/internal/timing/clock"
)

var (
	opener = open.Opener{Now: func() clock.Ref { return clock.Ref(time.Now().UnixNano()) }}
	// level is the stereo audio that every live input in these tests sends.
	level = slices.Repeat([]float32{0.25}, 2*48)
)

func liveLink(url string) open.Link {
	return open.Link{URL: url, Scope: fetch.Anywhere, Broadcast: &input.BroadcastOptions{}}
}

// checkLive opens a track, which must be a live input that starts with level.
func checkLive(t *testing.T, track input.Track, readAhead time.Duration) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	content, err := opener.Open(ctx, track, nil)
	if err != nil {
		t.Fatal(err)
	}
	if content.Live == nil || content.Live.Session.ReadAhead() != readAhead {
		t.Fatalf("got %+v, want a live input that is read %v ahead", content, readAhead)
	}
	frame := make([]float32, 2)
	if n, err := content.Stream.Read(frame); n != 1 || !slices.Equal(frame, level[:2]) {
		t.Errorf("the first frame is %v, with %v", frame, err)
	}
}

// sendToFreePort sends a datagram to a loopback port until the test ends, as nothing says when the port is
// bound.
func sendToFreePort(t *testing.T, datagram []byte) (port int) {
	t.Helper()
	var conns [2]*net.UDPConn
	for i := range conns {
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			t.Fatal(err)
		}
		conns[i] = conn
	}
	sender := conns[0]
	spare := conns[1]
	spare.Close()
	go func() {
		defer sender.Close()
		for t.Context().Err() == nil {
			_, _ = sender.WriteTo(datagram, spare.LocalAddr()) // if it fails, checkLive times out
			time.Sleep(5 * time.Millisecond)
		}
	}()
	return spare.LocalAddr().(*net.UDPAddr).Port
}

func transportStream() (stream []byte) {
	mpegts.NewMuxer(2, func(datagram []byte) { stream = append(stream, datagram...) }).Write(0, level)
	return stream
}

// serveSDP returns the track of an SDP file whose sender sends level, or nothing if silent.
func serveSDP(t *testing.T, silent bool) input.Track {
	var packet []byte
	if !silent {
		packet = audio.L16.Append([]byte("\x80\x60\x00\x01\x00\x00\x00\x00ssrc"), level)
	}
	sdp := fmt.Sprintf("v=0\nc=IN IP4 127.0.0.1\nm=audio %d RTP/AVP 96\na=rtpmap:96 L16/48000/2\n"+
		"a=ts-refclk:ptp=IEEE1588-2008:traceable\na=mediaclk:direct=0\n", sendToFreePort(t, packet))
	return liveLink(serveBody(t, "application/sdp", sdp)).Track()
}

func TestOpenListensAtABroadcastAddress(t *testing.T) {
	url := fmt.Sprint("udp://127.0.0.1:", sendToFreePort(t, transportStream()))
	checkLive(t, liveLink(url).Track(), input.ReadAhead)
}

func TestOpenReadsATransportStreamOverHTTP(t *testing.T) {
	link := liveLink(serveBody(t, "video/mp2t", string(transportStream())))
	link.Broadcast.Programme = "1"
	checkLive(t, link.Track(), input.ReadAhead)
}

func TestOpenConnectsToACapture(t *testing.T) {
	pipe := capture.Stream(bytes.NewReader(audio.S16LE.Append(nil, level)), capture.Raw{})
	defer pipe.Close()
	link := liveLink(serve(t, pipe.ServeHTTP))
	link.Capture = true
	checkLive(t, link.Track(), input.PipeReadAhead)
}

func TestOpenListensAsAnSDPFileSays(t *testing.T) {
	checkLive(t, serveSDP(t, false), input.ReadAhead)
}

func TestOpenListensToEveryPartOfAMix(t *testing.T) {
	checkLive(t, open.Mix([]input.Track{serveSDP(t, true), serveSDP(t, false)}), input.ReadAhead)
}

func TestOpenRefusesWithTheCause(t *testing.T) {
	page := liveLink(serveBody(t, "text/plain", "hello") + "/page")
	untrusted := func(link open.Link) input.Track {
		link.Scope = fetch.RemoteOnly
		return link.Track()
	}
	pipe := page
	pipe.Capture = true
	for _, c := range []struct {
		opener open.Opener
		track  input.Track
		want   string
	}{
		{opener, input.Track{Origin: input.Origin{Kind: input.KindUnplayable, Problem: "no such song"}},
			"no such song"},
		{opener, input.Track{Origin: input.Origin{Kind: input.KindLibrary, URL: "a.flac"}}, "cannot be played here"},
		{opener, open.Mix([]input.Track{page.Track()}), "page: it is no SDP file"},
		{opener, input.Track{Origin: input.Origin{Kind: input.KindMix}}, "no sender"},
		{opener, untrusted(page), "loopback"},
		{opener, untrusted(pipe), "loopback"},
		{opener, untrusted(liveLink("udp://127.0.0.1:1234")), "loopback"},
		{opener, open.Mix([]input.Track{untrusted(page)}), "loopback"},
		{open.Opener{}, pipe.Track(), "a live input cannot be played here"},
	} {
		if _, err := c.opener.Open(t.Context(), c.track, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gives %v, want %q", c.track.Origin, err, c.want)
		}
	}
}
