package xmltext

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// Repair returns data's root element as well-formed UTF-8.
//
// It reads UTF-16 and declared charsets, and takes other stray bytes as Windows-1252. It escapes an
// & or < that starts no markup, and closes elements still open at their parent's end tag. It drops
// illegal characters, comments, declarations and whatever surrounds the root. It refuses a DOCTYPE,
// a truncated document, and one that is too large or too deep.
func Repair(data []byte) ([]byte, error) {
	if len(data) > maxBytes {
		return nil, errTooLarge
	}
	r := repairer{rest: Clean(ToUTF8(data))}
	r.out.Grow(len(r.rest))
	for r.elements == 0 || len(r.open) > 0 {
		at := strings.IndexByte(r.rest, '<')
		if at < 0 {
			return nil, errIncomplete
		}
		r.text(r.rest[:at])
		r.rest = r.rest[at:]
		if err := r.markup(); err != nil {
			return nil, err
		}
	}
	return r.out.Bytes(), nil
}

// repairer holds the state of one pass of Repair over a document.
type repairer struct {
	rest     string // the input that is still to be read
	out      bytes.Buffer
	open     []string // the names of the open elements, outermost first
	elements int      // the number of start tags so far
}

// markup consumes the construct that starts at the < with which r.rest begins: a CDATA section, a comment, a
// processing instruction, a tag, or else a stray <.
func (r *repairer) markup() error {
	switch {
	case strings.HasPrefix(r.rest, "<![CDATA["):
		section, err := r.consumeThrough("]]>")
		if len(r.open) > 0 {
			r.out.WriteString(section)
		}
		return err
	case strings.HasPrefix(r.rest, "<!--"):
		_, err := r.consumeThrough("-->")
		return err
	case strings.HasPrefix(r.rest, "<?") && nameLength(r.rest[2:]) > 0:
		_, err := r.consumeThrough(">")
		return err
	case strings.HasPrefix(r.rest, "<!") && nameLength(r.rest[2:]) > 0:
		return errDoctype
	}
	t, rest, ok := cutTag(r.rest)
	switch {
	case len(t.attributes) > maxAttributes:
		return errTooLarge
	case !ok, t.isEnd && !slices.Contains(r.open, t.name):
		r.text("<")
		r.rest = r.rest[1:]
		return nil
	}
	r.rest = rest
	if t.isEnd {
		r.end(t.name)
		return nil
	}
	return r.start(t)
}

// consumeThrough consumes and returns the input up to and including the first occurrence of end.
func (r *repairer) consumeThrough(end string) (string, error) {
	at := strings.Index(r.rest, end)
	if at < 0 {
		return "", errIncomplete
	}
	consumed := r.rest[:at+len(end)]
	r.rest = r.rest[len(consumed):]
	return consumed, nil
}

// start writes a start tag or an empty-element tag.
func (r *repairer) start(t tag) error {
	r.elements++
	if r.elements > maxElements {
		return errTooLarge
	}
	if len(r.open) == maxDepth {
		return errTooDeep
	}
	r.out.WriteString("<" + t.name)
	for _, a := range t.attributes {
		r.out.WriteString(" " + a.name + "=" + a.quote)
		r.escapeStrays(a.value)
		r.out.WriteString(a.quote)
	}
	if t.isEmpty {
		r.out.WriteByte('/')
	} else {
		r.open = append(r.open, t.name)
	}
	r.out.WriteByte('>')
	return nil
}

// end closes the innermost open element called name, and any that are open inside it. There must be such an element.
func (r *repairer) end(name string) {
	for {
		innermost := r.open[len(r.open)-1]
		r.open = r.open[:len(r.open)-1]
		r.out.WriteString("</" + innermost + ">")
		if innermost == name {
			return
		}
	}
}

// text writes character data, unless it is outside the root element.
func (r *repairer) text(text string) {
	if len(r.open) > 0 {
		r.escapeStrays(text)
	}
}

// escapeStrays writes text, and escapes what XML forbids there: <, the > of ]]>, and an & that starts no reference.
func (r *repairer) escapeStrays(text string) {
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '<':
			r.out.WriteString("&lt;")
		case c == '>' && bytes.HasSuffix(r.out.Bytes(), []byte("]]")):
			r.out.WriteString("&gt;")
		case c == '&':
			repaired, length := repairReference(text[i:])
			r.out.WriteString(repaired)
			i += length - 1
		default:
			r.out.WriteByte(c)
		}
	}
}

// repairReference handles the & at the start of text. It returns what to write, and how many bytes of text that
// replaces. A valid reference is kept, a reference to an illegal character is dropped, and any other & is escaped.
func repairReference(text string) (repaired string, length int) {
	const longest = len("&#x0010FFFF;")
	semicolon := strings.IndexByte(text[:min(longest, len(text))], ';')
	reference := text[:semicolon+1] // empty if there is no semicolon
	switch reference {
	case "&amp;", "&lt;", "&gt;", "&quot;", "&apos;":
		return reference, len(reference)
	}
	if digits, isNumeric := strings.CutPrefix(strings.TrimSuffix(reference, ";"), "&#"); isNumeric {
		base := 10
		if hex, isHex := strings.CutPrefix(digits, "x"); isHex {
			digits = hex
			base = 16
		}
		if code, err := strconv.ParseUint(digits, base, 31); err == nil {
			if !isLegal(rune(code)) {
				return "", len(reference)
			}
			return reference, len(reference)
		}
	}
	return "&amp;", 1
}
