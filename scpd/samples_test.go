package scpd

import (
	"encoding/xml"
	"os"
	"strings"
	"testing"
)

// sample returns the contents of a file in testdata.
func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// textsOf returns the text of every XML element called element in the sample file name.
func textsOf(t testing.TB, name, element string) (texts []string) {
	t.Helper()
	for _, rest := range strings.Split(sample(t, name), "<"+element+">")[1:] {
		var text string
		if err := xml.Unmarshal([]byte("<"+element+">"+rest), &text); err != nil {
			t.Fatal(err)
		}
		texts = append(texts, text)
	}
	if texts == nil {
		t.Fatalf("%s has no %s", name, element)
	}
	return texts
}
