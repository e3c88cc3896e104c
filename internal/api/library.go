package api

// Library is the state of a source's music library.
type Library struct {
	Tracks    int `json:"tracks"`
	Albums    int `json:"albums"`
	Artists   int `json:"artists"`
	Playlists int `json:"playlists"`

	Scanning bool `json:"scanning"`
	// Seen counts the music files that the scan under way has found, or else the last scan.
	Seen int `json:"seen"`
	// Unreadable counts the files and folders that were left out as broken or forbidden.
	Unreadable int `json:"unreadable"`
	// Missing has the base names of the music folders that are gone or empty, as when a disk is not mounted.
	Missing []string `json:"missing,omitempty"`
	// Links has the first ten symbolic links to music that were left out, and LinkCount counts them all.
	Links     []LeftOutLink `json:"links,omitempty"`
	LinkCount int           `json:"link_count,omitempty"`
}

// LeftOutLink is a symbolic link in a music folder that the library does not follow.
type LeftOutLink struct {
	// Name is its path below the music folder. The network is not told where it leads.
	Name string `json:"name"`
	// Broken is set if it leads nowhere. Otherwise it leads outside the music folders, and the source needs the
	// folder that it leads to as one more --music.
	Broken bool `json:"broken,omitempty"`
}
