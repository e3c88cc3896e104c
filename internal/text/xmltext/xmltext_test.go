package xmltext

import (
	"encoding/xml"
	"errors"
	"strings"
	"testing"
)

func TestRepairs(t *testing.T) {
	for name, c := range map[string]struct{ given, want string }{
		"well formed": {
			`<a b="1" c='"'>&lt;&#233;&#xE9;<d/><![CDATA[&<]]></a>`,
			`<a b="1" c='"'>&lt;&#233;&#xE9;<d/><![CDATA[&<]]></a>`,
		},
		"bare ampersands": {
			`<a u="x&y">a&b=1; & &nbsp;&#;&</a>`,
			`<a u="x&amp;y">a&amp;b=1; &amp; &amp;nbsp;&amp;#;&amp;</a>`,
		},
		"bare brackets":      {`<a v="<">1 < 2 <3 </b> ]]></a>`, `<a v="&lt;">1 &lt; 2 &lt;3 &lt;/b> ]]&gt;</a>`},
		"open element":       {`<a><b>x <live> y</b></a>`, `<a><b>x <live> y</live></b></a>`},
		"unquoted attribute": {`<a val=23/>`, `<a val="23"/>`},
		"illegal characters": {"<a>x\x00\x1b&#0;&#xD800;y</a>", "<a>xy</a>"},
		"surroundings":       {"\xEF\xBB\xBF\n<?xml version='1.1'?><!-- <c> --><a/>\x00junk<b", "<a/>"},
		"stray bytes":        {"<?xml version='1.0' encoding='utf-8'?><a>é\xE9\x80</a>", "<a>éé€</a>"},
		"declared charset":   {"<?xml version='1.0' encoding='windows-1251'?><a>\xC4\xE0</a>", "<a>Да</a>"},
		"unknown charset":    {"<?xml version='1.0' encoding='nonesuch'?><a>\xE9</a>", "<a>é</a>"},
		"stale declaration":  {"<?xml version='1.0' encoding='utf-16'?><a>é</a>", "<a>é</a>"},
		"UTF-16 with a BOM":  {"\xFF\xFE<\x00a\x00>\x00\x14\x04<\x00/\x00a\x00>\x00", "<a>Д</a>"},
		"UTF-16 with no BOM": {"\x00<\x00a\x00>\x04\x14\x00<\x00/\x00a\x00>", "<a>Д</a>"},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := Repair([]byte(c.given))
			if err != nil || string(got) != c.want {
				t.Fatalf("got %q, %v; want %q", got, err, c.want)
			}
			if err := xml.Unmarshal(got, new(struct{})); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	nested := func(depth int) string { return strings.Repeat("<a>", depth) + strings.Repeat("</a>", depth) }
	for name, c := range map[string]struct {
		given string
		want  error
	}{
		"doctype":         {`<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>`, errDoctype},
		"inner entity":    {`<a><!ENTITY b "c"></a>`, errDoctype},
		"deepest allowed": {nested(maxDepth), nil},
		"too deep":        {nested(maxDepth + 1), errTooDeep},
		"too long":        {"<a>" + strings.Repeat("x", maxBytes) + "</a>", errTooLarge},
		"many elements":   {"<a>" + strings.Repeat("<b/>", maxElements) + "</a>", errTooLarge},
		"many attributes": {"<a" + strings.Repeat(` b=""`, maxAttributes+1) + "/>", errTooLarge},
		"empty":           {"", errIncomplete},
		"not XML":         {"NOT_IMPLEMENTED", errIncomplete},
	} {
		if _, err := NewDecoder([]byte(c.given)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestATruncatedDocumentIsRefused(t *testing.T) {
	const whole = `<?xml version="1.0"?><s:a b="c" d=e><!-- f --><![CDATA[g]]>&#104;<i/></s:a>`
	for length := range len(whole) {
		if got, err := Repair([]byte(whole[:length])); err == nil {
			t.Errorf("%q became %q", whole[:length], got)
		}
	}
}

func TestEscapedTextSurvivesAsContentAndAttribute(t *testing.T) {
	const text = "<\"Tom\" & 'Jo'>\r\n\té🎵"
	escaped := Escape(text + "\x00\x1b\uFFFE")
	if strings.Contains(escaped, "&#34;") {
		t.Errorf("%s has a numeric quote", escaped)
	}
	d, err := NewDecoder([]byte(`<a b="` + escaped + `">` + escaped + "</a>"))
	if err != nil {
		t.Fatal(err)
	}
	var got struct {
		Attribute string `xml:"b,attr"`
		Content   string `xml:",chardata"`
	}
	if err := d.Decode(&got); err != nil || got.Attribute != text || got.Content != text {
		t.Errorf("got %q, %v", got, err)
	}
}
