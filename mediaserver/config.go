package mediaserver

import "log/slog"

// Config says how a media server runs. Only Folders is required.
type Config struct {
	// Folders are the folders of music to serve. One that cannot be read yet is waited for, as its
	// disk may be mounted later.
	Folders []string
	// Name is what apps call the server. The default is "Music on " and the host's name.
	Name string
	// Listen is the [HOST]:PORT of its HTTP server. The default is ":0", which is any free port on the
	// chosen interfaces. Give a fixed port if the URLs of tracks must last across restarts.
	Listen string
	// StateDir is the folder for the server's identity (its UPnP UDN) and its cache of tags. Each media
	// server needs its own, which it may share with a source or a speaker. The default is that of the
	// driftless command.
	StateDir string
	// Interfaces limits the network interfaces used. One that does not exist yet is waited for.
	Interfaces []string
	// Logger gets the server's log. The default is slog.Default().
	Logger *slog.Logger
	// CodePage is the encoding of tags, file names and playlists that are not Unicode, such as "gbk",
	// "shift_jis" or "windows-1250". The default is to guess between Western European and Cyrillic.
	CodePage string
}
