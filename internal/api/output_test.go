package api

import (
	"reflect"
	"strings"
	"testing"
)

func TestASpeakersOutputIsReadBackCleanOrNotAtAll(t *testing.T) {
	sent := Output{Card: Card{"alsa:a", "A\x1b[2J"}, Choice: Auto, Cards: []Card{{"alsa:b\n", "B"}}, KeepOpen: true}
	want := Output{Card: Card{"alsa:a", "A [2J"}, Choice: Auto, Cards: []Card{{"alsa:b", "B"}}, KeepOpen: true}
	if got := ParseOutput(sent.Encode()); !reflect.DeepEqual(got, &want) {
		t.Errorf("got %#v", got)
	}
	tooLong := Output{Muted: strings.Repeat("a", maxEncodedOutput)}.Encode()
	for _, text := range []string{"", "null", "[]", `{"cards":1}`, tooLong} {
		if got := ParseOutput(text); got != nil {
			t.Errorf("%.20q gives %#v", text, got)
		}
	}
}
