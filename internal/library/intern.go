package library

import (
	"cmp"
	"slices"

	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/text/natural"
)

// textKey is all that a Text is made from.
type textKey struct {
	shown  string
	sortAs string // from a sort tag
	split  nameKind
}

// nameKind says how a text is split into names.
type nameKind uint8

const (
	oneName nameKind = iota
	personNames
	genreNames
)

// intern returns the one Text for a key, which is the same pointer as in the previous index if it has not changed.
// It returns nil for the empty string.
func (b *builder) intern(key textKey) *Text {
	if key.shown == "" {
		return nil
	}
	if t := b.texts[key]; t != nil {
		return t
	}
	t := b.previous.texts[key]
	switch {
	case key.split != oneName:
		t = b.newNames(tags.Values(key.shown), key.split, t)
	case t == nil:
		t = b.newText(key.shown, key.sortAs)
	}
	b.texts[key] = t
	return t
}

func (b *builder) title(shown string) *Text { return b.intern(textKey{shown: shown}) }

func (b *builder) names(values tags.Values, kind nameKind) *Text {
	return b.intern(textKey{shown: string(values), split: kind})
}

func (b *builder) newText(shown, sortAs string) *Text {
	return &Text{shown: shown, folded: natural.Fold(shown), order: b.order.Key(cmp.Or(sortAs, shown))}
}

// newNames makes the Text for a field of people or genres. It returns before, which may be nil, if that is the same.
func (b *builder) newNames(values tags.Values, kind nameKind, before *Text) *Text {
	split := values.People
	if kind == genreNames {
		split = values.Genres
	}
	var list nameList
	for _, name := range split() {
		key := textKey{shown: name}
		if kind == personNames {
			key.sortAs = b.sortNames[natural.Fold(name)]
		}
		list.names = append(list.names, b.intern(key))
	}
	switch {
	case len(list.names) == 0:
		return nil
	case len(list.names) == 1 && list.names[0].shown == string(values):
		return list.names[0]
	}
	if all := values.All(); len(all) > 1 {
		for _, value := range all {
			list.values = append(list.values, b.names(tags.Values(value), kind))
		}
	}
	if before != nil && slices.Equal(before.Names(), list.names) {
		return before
	}
	t := &Text{shown: values.String(), folded: natural.Fold(values.String()), list: &list}
	for _, name := range list.names {
		t.order += name.order + "\x00\x00" // sorts below any letter, so that "Ann; Bob" comes before "Anna"
	}
	if list.values == nil {
		list.values = []*Text{t}
	}
	return t
}

// shared returns the names that a field has in all the tracks, or nil if there are none.
func (b *builder) shared(tracks []*node, kind nameKind, field func(*node) *Text) *Text {
	allHave := func(wanted *Text) bool {
		return !slices.ContainsFunc(tracks, func(n *node) bool { return field(n) != wanted && !field(n).has(wanted) })
	}
	first := field(tracks[0])
	if allHave(first) {
		return first
	}
	var kept []string
	for _, value := range first.values() {
		if allHave(value) {
			kept = append(kept, value.String())
			continue
		}
		for _, name := range value.Names() {
			if allHave(name) {
				kept = append(kept, name.String())
			}
		}
	}
	return b.names(tags.ValuesOf(kept...), kind)
}

// sortNamesOf returns how each person is filed, by their folded name. One file's sort tag serves the whole library,
// or an artist would be in two places when only some of their albums have it.
func sortNamesOf(roots []*rootFolder) map[string]string {
	type pair struct{ names, sortAs tags.Values }
	seen := map[pair]bool{}
	sortNames := map[string]string{}
	learn := func(p pair) {
		if p.sortAs == "" || seen[p] {
			return
		}
		seen[p] = true
		names := p.names.People()
		sorted := p.sortAs.People()
		if len(sorted) != len(names) { // there is no telling whose each is
			return
		}
		for i, name := range names {
			folded := natural.Fold(name)
			// Some taggers fill the sort tag with the name itself, which should not overrule a real one.
			if sortNames[folded] == "" && sorted[i] != name {
				sortNames[folded] = sorted[i]
			}
		}
	}
	for _, root := range roots {
		root.each(".", func(listing *folder) {
			for _, f := range listing.Tracks {
				learn(pair{f.Info.Artist, f.Info.ArtistSort})
				learn(pair{f.Info.AlbumArtist, f.Info.AlbumArtistSort})
				learn(pair{f.Info.Composer, f.Info.ComposerSort})
			}
		})
	}
	return sortNames
}
