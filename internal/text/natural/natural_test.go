package natural

import "testing"

func TestOrder(t *testing.T) {
	order := NewOrder()
	sorted := []string{
		"0", "2 b", "010 a", "99999999999999999999998", "99999999999999999999999",
		"abba", "Ärzte", "B 9", "b 10", "Zoë",
	}
	for i, text := range sorted[1:] {
		if order.Key(sorted[i]) >= order.Key(text) {
			t.Errorf("%q does not come before %q", sorted[i], text)
		}
	}
}

func TestFold(t *testing.T) {
	for text, want := range map[string]string{
		"ABBA": "abba", "Björk": "bjork", "Bjo\u0308rk": "bjork", "Straße": "strasse", "MØ": "mo", "КИНО": "кино",
	} {
		if got := Fold(text); got != want {
			t.Errorf("%q folds to %q", text, got)
		}
	}
}
