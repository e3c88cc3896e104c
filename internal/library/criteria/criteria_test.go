package criteria

import (
	"slices"
	"strings"
	"testing"
)

type object map[string]string

var song = object{
	"dc:title": `joga "live" a\b`, "upnp:class": "object.item.audioitem.musictrack",
	"n": "9", "dc:date": "1997-01-01", `artist[@role = "Two (2)"]`: "ann|bob",
}

func lookUp(name string) Property[object] {
	if song[name] == "" {
		return nil
	}
	return func(o object, passes func(string) bool) bool {
		return slices.ContainsFunc(strings.Split(o[name], "|"), passes)
	}
}

// matchesSong says whether each of these criteria matches song.
var matchesSong = map[string]bool{
	`*`:                                    true,
	`dc:title contains "JÓGA"`:             true,
	`dc:title doesNotContain "joga"`:       false,
	`dc:title = "joga \"live\" a\\b"`:      true,
	`dc:title contains "a\b"`:              true,
	`dc:title startsWith "live"`:           false,
	`upnp:class derivedFrom "object.item"`: true,
	`upnp:class derivedfrom "object.it"`:   false,
	`n < "10"`:                             true,
	`n>="+09"AND(n<="9")`:                  true,
	`n != "9"`:                             false,
	`dc:date > "1996-12-31"`:               true,
	"n\texists\r\ntrue":                    true,
	`@refID exists false`:                  true,
	`x:unknown != "a"`:                     false,
	`n = "9" or n = "1" and n = "2"`:       true,
	`(n = "9" or n = "1") and n = "2"`:     false,
	`n = "1" and n = "2" or (( n = "9" ))`: true,
	`dc:title contains "or" or n = ")"`:    false,

	`(artist[@role = "Two (2)"]="Bob")`:             true,
	`artist[@role = "Two (2)"] != "Bob"`:            false,
	`artist[@role = "Two (2)"] doesNotContain "Cy"`: true,
	`artist[@role="Other"] exists true`:             false,
}

func TestCriteriaMatchAsSpecified(t *testing.T) {
	for text, want := range matchesSong {
		if test, err := Compile(text, lookUp); err != nil || test(song) != want {
			t.Errorf("%s is not %v (%v)", text, want, err)
		}
	}
}

func TestErrorsSayWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		`n`: "an operator", `n like "a"`: "an operator", `n = 9`: "in quotes", `n = "9`: "not closed",
		`(n = "9"`: `")"`, `n[@a="b" = "9"`: "square bracket",
		`n = "9")`: `"and" or "or"`, `n = "9" and`: "a property",
		`n exists "true"`: "true or false", `()`: "a property",
		strings.Repeat("(", 100000): "brackets", strings.Repeat(`n = "1" or `, 100): "comparisons",
	} {
		if _, err := Compile(text, lookUp); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s gives %v", text, err)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for text := range matchesSong {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		test, err := Compile(text, lookUp)
		if err != nil {
			return
		}
		twice, err := Compile("("+text+") and ("+text+")", lookUp)
		if err == nil && twice(song) != test(song) {
			t.Errorf("%q changes its result when repeated", text)
		}
	})
}
