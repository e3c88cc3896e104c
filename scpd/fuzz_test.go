package scpd

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/text/xmltext"
)

func FuzzItem(f *testing.F) {
	const url = "http://192.0.2.1/a?b&c"
	f.Add(sample(f, "29-didl-broadcast.xml"))
	f.Add(Item{URL: url, Title: "<a>", Artist: "b & c", MIME: "audio/flac", Duration: 61500 * time.Millisecond}.DIDL())
	f.Add("&lt;item&gt;&lt;title&gt;a&lt;/title&gt;&lt;/item&gt;")
	f.Fuzz(func(t *testing.T, metadata string) {
		item := ParseItem(metadata, url)
		if item.URL != url || item.Duration < 0 || item.Live && item.Duration != 0 {
			t.Fatalf("got %+v", item)
		}
		item.Duration = item.Duration.Truncate(time.Millisecond)
		item.Live = item.Live && !strings.HasPrefix(item.MIME, "video/") // ParseItem sets Live only for audio
		if again := ParseItem(item.DIDL(), url); again != item {
			t.Fatalf("%+v comes back as %+v", item, again)
		}
	})
}

func FuzzLastChange(f *testing.F) {
	for _, name := range []string{"19-notify-bad-metadata.http", "20-notify-channels.http"} {
		f.Add(textsOf(f, name, "LastChange")[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		variables := ParseLastChange(text)
		// LastChange is only given driftless's own variable names, which have no namespace prefix.
		maps.DeleteFunc(variables, func(name, _ string) bool { return strings.ContainsAny(name, ":-.0123456789") })
		variables["Volume"] = xmltext.Clean(text)
		if again := ParseLastChange(RenderingControl.LastChange(variables)); !maps.Equal(again, variables) {
			t.Fatalf("%q comes back as %q", variables, again)
		}
	})
}

func FuzzSinkTypes(f *testing.F) {
	f.Add(`http-get:*:audio/L16;rate=44100:DLNA.ORG_PS=-1\,2, *:*:audio/mpeg:*,rtsp-rtp-udp:*:audio/x:*,http-get:*`)
	f.Fuzz(func(t *testing.T, list string) {
		types := SinkTypes(list)
		var entries []string
		for _, mime := range types {
			if !strings.Contains(mime, "/") || !strings.Contains(list, mime) {
				t.Fatalf("%q is not a MIME type from the list", mime)
			}
			entries = append(entries, ProtocolInfo(mime, "*"))
		}
		if again := SinkTypes(strings.Join(entries, ",")); !slices.Equal(again, types) {
			t.Fatalf("%q comes back as %q", types, again)
		}
	})
}

func FuzzTime(f *testing.F) {
	for _, seed := range []string{
		"0:03:25.5", "+1:02:03.1/3", "90", "99999:9999999:999999999,9999999999", "NOT_IMPLEMENTED",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, ok := ParseTime(text)
		if d < 0 || !ok && d != 0 {
			t.Fatalf("got %v, %v", d, ok)
		}
		if again, ok := ParseTime(FormatTime(d)); !ok || again != d.Truncate(time.Millisecond) {
			t.Fatalf("%v comes back as %v", d, again)
		}
	})
}

func FuzzInjections(f *testing.F) {
	f.Add(Injections{
		Feed: 1, Clock: 2, Epoch: 3, Timestamp: 4, Time: 5, Sigma: 6, Rate: 48000.5, RateSigma: 0.1, Filled: 7,
	}.String())
	f.Add("feed=0 clock=1 epoch=0 timestamp=9007199254740991 time=1 sigma=1e-9 later=x")
	f.Fuzz(func(t *testing.T, text string) {
		i, err := ParseInjections(text)
		if (err != nil || i.Feed == 0) && i != (Injections{}) {
			t.Fatalf("got %+v with no feed: %v", i, err)
		}
		values := []float64{i.Sigma, i.Rate, i.RateSigma, float64(i.Timestamp), float64(i.Time), float64(i.Filled)}
		for _, value := range values {
			if inRange := value >= 0 && value <= 1<<63; !inRange {
				t.Fatalf("got %+v", i)
			}
		}
		if max(i.Sigma, i.Rate, i.RateSigma) > 9e8 {
			return // String may round the value up to 1e9, which ParseInjections refuses
		}
		if again, err := ParseInjections(i.String()); err != nil || again.String() != i.String() {
			t.Fatalf("%v comes back as %v: %v", i, again, err)
		}
	})
}
