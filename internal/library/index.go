package library

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/text/natural"
)

// An id is a node's key, or else the id of a container, this, and the key of a child that is at home elsewhere.
const idSeparator = "."

// The ways in which an id can be wrong.
var (
	ErrNoObject     = errors.New("the library has no such object")
	ErrNotContainer = errors.New("the object is a track, not a container")
)

// Index is the library at one moment. It never changes.
type Index struct {
	root   *node
	nodes  map[uint64]*node
	all    []*node // each once, without the views: containers, and then tracks in the order of their albums
	texts  map[string]*Text
	counts Status
}

// Version grows whenever anything that an object shows has changed.
func (x *Index) Version() uint32 { return x.root.version }

// Changed lists up to limit containers whose listing differs from the previous version's, outermost first.
func (x *Index) Changed(limit int) (ids []string) {
	for queue := []Object{{node: x.root}}; len(queue) > 0 && len(ids) < limit; queue = queue[1:] {
		o := queue[0]
		id := o.ID()
		ids = append(ids, id)
		for _, n := range o.node.children {
			if n.kind != Track && n.version == x.Version() {
				queue = append(queue, o.child(n, id))
			}
		}
	}
	return ids
}

// Find gives the object with an id.
func (x *Index) Find(id string) (Object, error) {
	first, rest, more := strings.Cut(id, idSeparator)
	o := Object{node: x.lookUp(first)}
	for o.node != nil && more {
		first, rest, more = strings.Cut(rest, idSeparator)
		child := x.lookUp(first)
		if o.node.kind == Track || !slices.Contains(o.node.children, child) {
			return Object{}, ErrNoObject
		}
		o = o.child(child, o.ID())
	}
	if o.node == nil || o.ID() != id {
		return Object{}, ErrNoObject
	}
	return o, nil
}

func (x *Index) lookUp(id string) *node {
	key, err := strconv.ParseUint(id, keyBase, 64)
	if err != nil {
		return nil
	}
	return x.nodes[key]
}

func (x *Index) findContainer(id string) (Object, error) {
	o, err := x.Find(id)
	if err == nil && o.Kind() == Track {
		err = ErrNotContainer
	}
	return o, err
}

// Browse lists a container's children. A track has none.
func (x *Index) Browse(id string, query Query) (Page, error) {
	parent, err := x.Find(id)
	if err != nil {
		return Page{}, err
	}
	page := query.page(parent.ChildCount(), func(i int) Object { return parent.child(parent.node.children[i], id) })
	if page.Version = x.Version(); parent.Kind() != Track {
		page.Version = parent.node.version
	}
	return page, nil
}

// Search lists what matches in a container, at any depth. What is there twice is listed once.
func (x *Index) Search(id string, matches func(Object) bool, query Query) (Page, error) {
	top, err := x.findContainer(id)
	if err != nil {
		return Page{}, err
	}
	var found []Object
	total := 0
	x.descend(top, func(o Object) {
		if !matches(o) {
			return
		}
		if total++; query.needs(total) {
			found = append(found, o)
		}
	})
	page := query.page(len(found), func(i int) Object { return found[i] })
	page.Total, page.Version = total, top.node.version
	return page, nil
}

func (x *Index) descend(top Object, visit func(Object)) {
	if top.node == x.root {
		for _, n := range x.all {
			visit(Object{node: n})
		}
		return
	}
	// Only in these does a track have several ways in.
	var seen map[*file]bool
	if top.Kind() == View && len(top.node.children) > 0 && slices.Contains([]Kind{Artist, Playlist}, top.node.children[0].kind) {
		seen = map[*file]bool{}
	}
	var walk func(Object)
	walk = func(parent Object) {
		id := parent.ID()
		for _, n := range parent.node.children {
			switch o := parent.child(n, id); {
			case n.kind != Track:
				visit(o)
				walk(o)
			case n.original == nil && !seen[n.file]:
				if visit(o); seen != nil {
					seen[n.file] = true
				}
			}
		}
	}
	walk(top)
}

// Words matches what has every one of some words in its title, artist, album or genre.
func Words(text string) func(Object) bool {
	words := strings.Fields(natural.Fold(text))
	return func(o Object) bool {
		texts := []*Text{o.Title(), o.Artist(), o.AlbumArtist(), o.Album(), o.Genre()}
		for _, word := range words {
			if !slices.ContainsFunc(texts, func(t *Text) bool { return strings.Contains(t.Folded(), word) }) {
				return false
			}
		}
		return true
	}
}
