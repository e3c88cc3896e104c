package controlpoint

import (
	"path/filepath"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/mediaserver"
)

func (s *Source) openLibrary() (err error) {
	if len(s.host.Music) > 0 {
		s.library, err = library.Open(library.Config{Folders: s.host.Music, Cache: filepath.Join(s.host.StateDir, "library.cache"), Log: s.host.Log})
	}
	return err
}

func (s *Source) serveLibrary(sourceUDN string) {
	if s.library != nil {
		mediaserver.ServeLibrary(s.server, s.port, s.library, libraryUDN(sourceUDN), friendlyName("Music", 1))
	}
}

// libraryUDN lasts as long as the source's own, with nothing more to save.
func libraryUDN(sourceUDN string) string {
	return upnp.UDNOf("library of " + sourceUDN)
}

// libraryStatus is nil without a library.
func (s *Source) libraryStatus() *api.Library {
	if s.library == nil {
		return nil
	}
	now := s.library.Status()
	status := &api.Library{
		Tracks: now.Tracks, Albums: now.Albums, Artists: now.Artists, Playlists: now.Playlists,
		Scanning: now.Scanning, Seen: now.Seen, Unreadable: now.Unreadable,
	}
	for _, folder := range now.Missing {
		status.Missing = append(status.Missing, label.Clean(filepath.Base(folder)))
	}
	return status
}
