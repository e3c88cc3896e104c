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
}
