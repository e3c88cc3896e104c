package library

import "hash/maphash"

var digestSeed = maphash.MakeSeed()

// appearance is what a listing shows of a node. Equal texts are one pointer from index to index.
type appearance struct {
	before                                   uint64 // the digest of the listing so far
	key, cover, children                     uint64
	title, artist, albumArtist, album, genre *Text
	file                                     *file
}

// stamp gives version to the containers whose listings have changed, or anything below them.
// The others keep the version that they had.
func (b *builder) stamp(n *node, version uint32) {
	if n.version != 0 {
		return
	}
	for _, child := range n.children {
		seen := appearance{n.digest, child.key, 0, 0, child.title, child.artist, child.albumArtist, child.album, child.genre, child.file}
		if child.cover != nil {
			seen.cover = child.cover.key
		}
		if child.kind != Track {
			b.stamp(child, version)
			seen.children = child.digest
		}
		n.digest = maphash.Comparable(digestSeed, seen)
	}
	if before := b.previous.nodes[n.key]; before != nil && before.digest == n.digest {
		version = before.version
	}
	n.version = version
}
