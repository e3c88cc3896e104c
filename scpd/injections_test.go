package scpd

import (
	"math"
	"strings"
	"testing"
)

func TestInjectionsRoundTrip(t *testing.T) {
	for _, want := range []Injections{
		{},
		{Feed: 1},
		{
			Feed: math.MaxUint32, Clock: 2, Epoch: 3, Timestamp: 1<<53 - 1, Time: math.MaxInt64,
			Sigma: 1.234, Rate: 48000.123456, RateSigma: 0.0123, Filled: 9,
		},
		{Feed: 1, Stream: 2, Miss: -1.5},
		{Feed: 1, Stream: 2, Unheard: true, Miss: 1.5},
	} {
		if got, err := ParseInjections(want.String()); err != nil || got != want {
			t.Errorf("%q: %+v, %v", want, got, err)
		}
	}
}

func TestInjectionsNameTheFieldThatIsWrong(t *testing.T) {
	const minimal = "feed=1 clock=2 epoch=3 timestamp=4 time=5 sigma=6 unknown=x "
	want := Injections{Feed: 1, Clock: 2, Epoch: 3, Timestamp: 4, Time: 5, Sigma: 6}
	if got, err := ParseInjections(minimal); err != nil || got != want {
		t.Errorf("%+v, %v", got, err)
	}
	for _, field := range []string{
		"feed=4294967296", "clock=", "timestamp=-1", "timestamp=9007199254740992", "time=1e9",
		"sigma=NaN", "sigma=-1", "rate=Inf", "rate_sigma=1e300", "filled=x", "rate=48000",
	} {
		key, _, _ := strings.Cut(field, "=")
		got, err := ParseInjections(minimal + field)
		if err == nil || !strings.Contains(err.Error(), key) || got != (Injections{}) {
			t.Errorf("%s: %+v, %v", field, got, err)
		}
	}
}
