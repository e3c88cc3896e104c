package label

import (
	"strings"
	"testing"
)

func TestAnyTextBecomesAValidName(t *testing.T) {
	for text, want := range map[string]string{
		"Küche <&>":                    "Küche <&>",
		" a,b\n":                       "a b",
		"\x1b[2Ja\u009bb\u202ec\u2028": "[2Ja b c",
		"a\xff":                        "a\ufffd",
		strings.Repeat("é", 64):        strings.Repeat("é", 63),
		strings.Repeat("a", 62) + " b": strings.Repeat("a", 62),
	} {
		if got := Name(text); got != want || CheckName(got) != nil {
			t.Errorf("%q became %q, want %q; %v", text, got, want, CheckName(got))
		}
		if refused := CheckName(text) != nil; refused != (text != want) {
			t.Errorf("%q: refused is %v", text, refused)
		}
	}
	if CheckName("") == nil || CheckName(" ") == nil {
		t.Error("an empty name is accepted")
	}
}
