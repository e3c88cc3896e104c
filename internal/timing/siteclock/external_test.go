package siteclock

import "testing"

func TestExternalClocksAreParsedAndNamed(t *testing.T) {
	for text, want := range map[string]string{
		"ptp": "ptp:0", "PTP:127": "ptp:127", "ptp://4": "ptp:4",
		"ntp://clock.lan/": "ntp://clock.lan", "ntp:10.0.0.1:1123": "ntp://10.0.0.1:1123",
		"ptp:128": "", "ptp:x": "", "ntp://": "", "ntp://:123": "", "ntp://a:0": "", "ntp://a:b": "", "10.0.0.1": "", "": "",
	} {
		if got, err := Parse(text); got.Name != want || (err == nil) != (want != "") {
			t.Errorf("%q is read as %q, %v", text, got.Name, err)
		}
	}
}
