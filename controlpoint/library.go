package controlpoint

import (
	"crypto/sha256"
	"path/filepath"

	dms "github.com/anacrolix/dms/upnp"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/label"
	"github.com/driftless/driftless/internal/library"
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
	id := sha256.Sum256([]byte("library of " + sourceUDN))
	id[6], id[8] = id[6]&0x0F|0x80, id[8]&0x3F|0x80 // RFC 9562, 5.8
	return dms.FormatUUID(id[:16])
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
