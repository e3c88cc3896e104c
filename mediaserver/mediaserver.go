// Package mediaserver serves folders of music to DLNA apps and players, as a UPnP MediaServer.
//
// Apps can browse the music by folder, artist, album, genre and playlist, and search it. The server
// follows changes to the files. DLNA has no log-in, so anyone who can reach the server can read the music.
//
// A source serves the same library on its own port if it is given folders of music: see package
// controlpoint. Use this package to serve music without a source.
package mediaserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"sync"

	"github.com/driftless/driftless/internal/daemon/buildinfo"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/contentdirectory"
)

// The files in Config.StateDir. Their names differ from a source's, so that the two can share the folder.
const (
	stateFile    = "mediaserver.json"
	stateVersion = 1
	cacheFile    = "mediaserver.cache"
)

// state is what stateFile holds.
type state struct {
	UDN string `json:"udn"`
}

// Server is a running media server.
type Server struct {
	udn       string
	addr      net.Addr
	closeOnce sync.Once

	// Each of these is nil if New failed before it was made.
	stateFile *store.File[state] // held open, to keep a second server out of the folder
	library   *library.Library
	http      *httpserver.Server
	upnp      *upnp.Stack
}

// New starts a media server and advertises it on the network. The server runs until Close, whether or
// not ctx ends. New does not wait for the folders to be scanned: tracks appear as they are found.
func New(ctx context.Context, config Config) (*Server, error) {
	if len(config.Folders) == 0 {
		return nil, errors.New("a media server needs at least one folder of music")
	}
	config.Name = cmp.Or(label.Name(config.Name), defaultName())
	config.Listen = cmp.Or(config.Listen, ":0")
	config.StateDir = cmp.Or(config.StateDir, store.DefaultDir())
	config.Logger = cmp.Or(config.Logger, slog.Default())

	s := &Server{}
	if err := s.start(config, simhost.From(ctx).NetworkOf(config.Interfaces, nil)); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func defaultName() string {
	host, err := os.Hostname()
	if err != nil {
		return "Music"
	}
	return label.Name("Music on " + host)
}

func (s *Server) start(config Config, network *lan.Network) error {
	codePage, err := charset.ParseCodePage(config.CodePage)
	if err != nil {
		return err
	}
	if err := s.loadUDN(config.StateDir, config.Logger); err != nil {
		return err
	}
	s.library, err = library.Open(library.Config{
		Folders: config.Folders, Cache: filepath.Join(config.StateDir, cacheFile), Log: config.Logger,
		CodePage: codePage,
	})
	if notFolder, ok := errors.AsType[library.NotFolderError](err); ok {
		return fmt.Errorf("%q is not a folder", notFolder.Path) // the library's text names a command-line flag
	}
	if err != nil {
		return err
	}
	listener, err := listen(config.Listen, network)
	if err != nil {
		return fmt.Errorf("cannot listen on %q: %w", config.Listen, err)
	}
	s.addr = listener.Addr()
	s.http = httpserver.Serve(listener, network, upnp.ServerHeader(buildinfo.Product()), config.Logger)
	s.upnp, err = upnp.Mount(s.http, config.Logger)
	if err != nil {
		return err
	}
	contentdirectory.Serve(s.http, s.upnp, s.library, s.udn, config.Name)
	return nil
}

// loadUDN takes hold of the state file and reads the server's UDN from it, or makes and saves a new one.
// Apps recognise a server by its UDN, so it must be the same after a restart.
func (s *Server) loadUDN(stateDir string, log *slog.Logger) error {
	path := filepath.Join(stateDir, stateFile)
	file, err := store.Open[state](path, stateVersion)
	if errors.Is(err, store.ErrHeld) {
		return fmt.Errorf("another media server already uses %s: give this one its own StateDir", stateDir)
	}
	if err != nil {
		return err
	}
	s.stateFile = file
	saved, err := file.Load(log)
	if err != nil {
		return err
	}
	if upnp.ValidUDN(saved.UDN) {
		s.udn = saved.UDN
		return nil
	}
	s.udn = upnp.NewUDN()
	if err := file.Save(state{UDN: s.udn}); err != nil {
		log.Warn("cannot save the media server's identity, so it is derived from this host's", "cause", err)
		s.udn = upnp.FixedUDN(path, "media server")
	}
	return nil
}

// listen opens the TCP port at a [HOST]:PORT address. Without a host, it uses the network's bind address.
func listen(address string, network *lan.Network) (net.Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	host = cmp.Or(host, network.BindAddr().String())
	if addr, err := netip.ParseAddr(host); err == nil && port == "0" {
		return lan.ListenTCP(addr, 0) // keeps to the process's allowed range of ports, if it has one
	}
	return net.Listen("tcp4", net.JoinHostPort(host, port))
}

// Addr is the address on which the server listens.
func (s *Server) Addr() net.Addr { return s.addr }

// Close withdraws the server's advertisement, ends its connections, and saves its cache. It may be
// called more than once.
func (s *Server) Close() {
	s.closeOnce.Do(func() {
		if s.upnp != nil {
			s.upnp.Close()
		}
		if s.http != nil {
			s.http.Close()
		}
		if s.library != nil {
			s.library.Close()
		}
		if s.stateFile != nil {
			s.stateFile.Close()
		}
	})
}
