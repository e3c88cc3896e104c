package library

import "hash/maphash"

var digestSeed = maphash.MakeSeed()

// listingEntry is what a listing shows of a node, in a form that can be hashed. Pointers will do, because
// unchanged texts and files keep theirs from index to index.
type listingEntry struct {
	before                                             uint64 // the digest of the entries before this one
	key, cover, children                               uint64
	title, artist, albumArtist, album, genre, composer *Text
	file                                               *file
}

// assignVersions gives version to n and to each container under it, if its listing or any listing below
// it has changed. The other containers keep the version that they had in the previous index.
func (b *builder) assignVersions(n *node, version uint32) {
	if n.version != 0 { // already reached through another view
		return
	}
	for _, child := range n.children {
		entry := listingEntry{
			before: n.digest, key: child.key, file: child.file,
			title: child.title, artist: child.artist, albumArtist: child.albumArtist,
			album: child.album, genre: child.genre, composer: child.composer,
		}
		if child.cover != nil {
			entry.cover = child.cover.key
		}
		if child.kind != Track {
			b.assignVersions(child, version)
			entry.children = child.digest
		}
		n.digest = maphash.Comparable(digestSeed, entry)
	}
	if before := b.previous.nodes[n.key]; before != nil && before.digest == n.digest {
		version = before.version
	}
	n.version = version
}
