package library

import (
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/codec/tags"
)

// RootID is the id of the container that holds the views.
const RootID = "0"

// Kind is what an object is.
type Kind uint8

// Every kind but Track is a container.
const (
	View Kind = iota // the root, or one of its children
	Folder
	Artist
	Album
	Genre
	Playlist
	Track
)

// Text is a title or a name. The methods of nil give empty strings.
type Text struct{ shown, folded, order string }

func (t *Text) String() string { return t.orEmpty().shown }

// Folded is the text as natural.Fold leaves it.
func (t *Text) Folded() string { return t.orEmpty().folded }

var emptyText Text

func (t *Text) orEmpty() *Text {
	if t == nil {
		return &emptyText
	}
	return t
}

// node is one thing in the library. It has one home, and may be a child of other containers too.
type node struct {
	key      uint64 // a hash of what it is, and so the same in every index
	home     *node
	cover    *node // the folder or track that holds its picture
	original *node // of a repeat in a playlist
	file     *file // of a track

	title, artist, albumArtist, album, genre *Text

	*container // nil for a track
	year       uint16
	kind       Kind
}

type container struct {
	children []*node
	place    *place // of a folder
	digest   uint64 // of its children, as a listing shows them
	version  uint32 // of the index in which that last changed
}

const keyBase = 36

func (n *node) id() string {
	if n == nil {
		return ""
	}
	return strconv.FormatUint(n.key, keyBase)
}

// Object is a container or a track, as seen in one container.
type Object struct {
	node *node
	via  string // the id of that container, unless it is the node's home
}

func (o Object) child(n *node, id string) Object {
	if o.via == "" && n.home == o.node {
		return Object{node: n}
	}
	return Object{n, id}
}

// ID is opaque, and lasts for as long as the files keep their paths and the albums their names.
func (o Object) ID() string {
	if o.via != "" {
		return o.via + idSeparator + o.node.id()
	}
	return o.node.id()
}

// ParentID is empty for the root.
func (o Object) ParentID() string {
	if o.via != "" {
		return o.via
	}
	return o.node.home.id()
}

// IsReference reports whether the object is at home elsewhere: a track in its folder, an album in Albums.
func (o Object) IsReference() bool { return o.via != "" || o.node.original != nil }

// FileID is a track's id in its folder, and what OpenTrack takes.
func (o Object) FileID() string {
	if o.node.original != nil {
		return o.node.original.id()
	}
	return o.node.id()
}

// CoverID is what OpenCover takes. It is empty if there is no picture.
func (o Object) CoverID() string { return o.node.cover.id() }

// Kind says what the object is.
func (o Object) Kind() Kind { return o.node.kind }

// Title is what the object is called.
func (o Object) Title() *Text { return o.node.title }

// Artist is that of a track or an album.
func (o Object) Artist() *Text { return o.node.artist }

// AlbumArtist is that of an album, or of a track's album.
func (o Object) AlbumArtist() *Text { return o.node.albumArtist }

// Album is the title of an album, or of a track's album.
func (o Object) Album() *Text { return o.node.album }

// Genre is that of a track, or of all the tracks of an album.
func (o Object) Genre() *Text { return o.node.genre }

// Year is zero if it is not known.
func (o Object) Year() int { return int(o.node.year) }

// ChildCount is zero for a track.
func (o Object) ChildCount() int {
	if o.node.container == nil {
		return 0
	}
	return len(o.node.children)
}

// Audio describes a track's file. What is not known is zero.
type Audio struct {
	Format         tags.Format
	Size           int64
	Duration       time.Duration
	Rate, Channels int
	Disc, Number   int
}

// Audio is zero for a container.
func (o Object) Audio() Audio {
	f := o.node.file
	if f == nil {
		return Audio{}
	}
	return Audio{f.Info.Format, f.Size, f.Info.Duration, int(f.Info.Rate), int(f.Info.Channels), int(f.Info.Disc), int(f.Info.Number)}
}
