package playlist

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/xmltext"
)

// XSPF and ASX lists are read with an HTML tokeniser, as many are not well-formed XML. ASX never was: its names have
// any case, even between a start tag and its end tag, and "&" is not escaped. No entity is ever defined or fetched.

// tag is a start tag or an end tag.
type tag struct {
	name       string // in lower case, without a namespace prefix
	isEnd      bool
	attributes map[string]string // by lower-case name
	before     string            // the text since the previous tag, so for an end tag the content of its element
}

// markupOf returns data as UTF-8 if it begins with a tag, and otherwise "".
func markupOf(data []byte) string {
	data = charset.FromUTF16(data)
	if !startsWithTag.Match(data) {
		return ""
	}
	return xmltext.ToUTF8(data)
}

var startsWithTag = regexp.MustCompile(`^[\s\x{FEFF}]*<[A-Za-z?!]`)

// markupParser returns the parser for a document's root element, or nil if that is not a playlist's.
func markupParser(document string) func(document string) []Entry {
	for root := range tagsOf(document) {
		switch root.name {
		case "playlist":
			return parseXSPF
		case "asx":
			return parseASX
		}
		break
	}
	return nil
}

// tagsOf yields the tags of a document. An empty-element tag is yielded as a start tag and an end tag.
func tagsOf(document string) iter.Seq[tag] {
	return func(yield func(tag) bool) {
		tokens := html.NewTokenizer(strings.NewReader(document))
		tokens.AllowCDATA(true)
		var text strings.Builder
		for kind := tokens.Next(); kind != html.ErrorToken; kind = tokens.Next() {
			switch kind {
			case html.TextToken:
				text.WriteString(textOf(string(tokens.Raw())))
			case html.StartTagToken, html.EndTagToken, html.SelfClosingTagToken:
				tokens.NextIsNotRawText() // HTML's rule for a title element does not apply
				t := tagOf(tokens)
				t.isEnd = kind == html.EndTagToken
				t.before = oneLine(text.String())
				text.Reset()
				if !yield(t) {
					return
				}
				if kind == html.SelfClosingTagToken && !yield(tag{name: t.name, isEnd: true}) {
					return
				}
			default: // comments and declarations
			}
		}
	}
}

func tagOf(tokens *html.Tokenizer) tag {
	name, more := tokens.TagName()
	t := tag{name: string(name)}
	t.name = t.name[strings.LastIndexByte(t.name, ':')+1:]
	for more {
		var key, value []byte
		key, value, more = tokens.TagAttr()
		if t.attributes == nil {
			t.attributes = map[string]string{}
		}
		t.attributes[string(key)] = oneLine(string(value))
	}
	return t
}

var characterReference = regexp.MustCompile(`&#?\w+;`)

// textOf unescapes a text token. Only a reference with its semicolon counts, or "&timestamp=1" would be spoilt.
func textOf(raw string) string {
	if section, isCDATA := strings.CutPrefix(raw, "<![CDATA["); isCDATA {
		return strings.TrimSuffix(section, "]]>")
	}
	return characterReference.ReplaceAllStringFunc(raw, html.UnescapeString)
}

var lineBreak = regexp.MustCompile(`\s*[\r\n]\s*`)

func oneLine(text string) string { return lineBreak.ReplaceAllString(strings.TrimSpace(text), " ") }

// item is a track of an XSPF list or an entry of an ASX list, as it is being read.
type item struct {
	Entry
	artist    string
	base      string   // the URL that relative locations start from, if the list names one
	locations []string // alternatives, the preferred one first
}

// appendTo appends the item to entries, unless it has no location.
func (i item) appendTo(entries []Entry) []Entry {
	locations := slices.DeleteFunc(i.locations, func(location string) bool { return location == "" })
	if len(locations) == 0 {
		return entries
	}
	// Stations often list an mms:// or rtsp:// address before the one that can be played here.
	i.Location = joinLocation(i.base, locations[max(0, slices.IndexFunc(locations, isPathOrHTTP))])
	if i.artist != "" && i.Title != "" {
		i.Title = i.artist + " - " + i.Title
	}
	return append(entries, i.Entry)
}

// withListTitle gives the title of a list to its only entry, if that has none. Such a list stands for a station.
func withListTitle(entries []Entry, title string) []Entry {
	if len(entries) == 1 && entries[0].Title == "" {
		entries[0].Title = title
	}
	return entries
}
