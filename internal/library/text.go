package library

import "slices"

// Text is a title, or the names in a field such as the artist. A nil *Text is the empty string.
type Text struct {
	shown  string
	folded string    // for matching
	order  string    // the key for natural sorting
	list   *nameList // nil unless it holds several names
}

// nameList is the parts of a Text such as "Ann/Bob; Cy".
type nameList struct {
	values []*Text // as they were tagged: "Ann/Bob" and "Cy"
	names  []*Text // "Ann", "Bob" and "Cy"
}

func (t *Text) String() string { return t.orEmpty().shown }

// Folded is the text without case and accents, as natural.Fold returns it.
func (t *Text) Folded() string { return t.orEmpty().folded }

// Names returns each name in the text, such as both artists of a duet. The result must not be changed.
func (t *Text) Names() []*Text {
	switch {
	case t == nil:
		return nil
	case t.list == nil:
		return []*Text{t}
	}
	return t.list.names
}

// values returns the values of the tag that the text is from.
func (t *Text) values() []*Text {
	if t.orEmpty().list == nil {
		return t.Names()
	}
	return t.list.values
}

// identity is the first value, folded. Albums are told apart, and get their ids, by that of their artist, so
// that a guest on one track does not split an album.
func (t *Text) identity() string {
	if t.orEmpty().list == nil {
		return t.Folded()
	}
	return t.list.values[0].folded
}

// has reports whether the text holds all the names in other.
func (t *Text) has(other *Text) bool {
	for _, wanted := range other.Names() {
		if !slices.ContainsFunc(t.Names(), func(name *Text) bool { return name.folded == wanted.folded }) {
			return false
		}
	}
	return true
}

var emptyText Text

func (t *Text) orEmpty() *Text {
	if t == nil {
		return &emptyText
	}
	return t
}
