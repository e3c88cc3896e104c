//go:build e2e

package interop

import (
	"debug/buildinfo"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

var packageFolder = testbed.BuildOnce("dist", func(out string) *exec.Cmd {
	build := exec.Command("packaging/build", "amd64")
	build.Env = append(os.Environ(), "DIST="+out)
	return build
})

// packaged builds the amd64 packages, and returns the path of the one whose name has the given ending.
func packaged(t *testing.T, ending string) string {
	t.Helper()
	e2e.Need(t, "dpkg", "dpkg-deb")
	if strings.TrimSpace(testbed.RunOnHost(t, "dpkg", "--print-architecture")) != "amd64" {
		t.Fatal("this test needs an amd64 machine, as it runs the amd64 package")
	}
	files, err := filepath.Glob(packageFolder(t) + "/*amd64" + ending)
	if err != nil || len(files) != 1 {
		t.Fatalf("want one %s, got %v", ending, files)
	}
	return files[0]
}

func unpackedDeb(t *testing.T) string {
	t.Helper()
	root := filepath.Join(t.TempDir(), "package")
	testbed.RunOnHost(t, "dpkg-deb", "--raw-extract", packaged(t, ".deb"), root)
	return root
}

func mustMention(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q:\n%.2000s", what, part, text)
		}
	}
}

func TestPackageAsksForItsDecoders(t *testing.T) {
	for want, field := range map[string]string{"libmpg123-0": "Depends", "libopus0": "Depends", "ffmpeg": "Recommends"} {
		mustMention(t, field, testbed.RunOnHost(t, "dpkg-deb", "--field", packaged(t, ".deb"), field), want)
	}
}

func TestPackageHasHelpAndNotices(t *testing.T) {
	e2e.Need(t, "man")
	root := unpackedDeb(t)
	share := root + "/usr/share/"

	page := testbed.RunOnHost(t, "env", "MANWIDTH=200", "LC_ALL=C.UTF-8", "man", "--warnings", "-l",
		share+"man/man1/driftless.1.gz")
	mustMention(t, "the man page", page, "driftless group set", "--music DIR", "(default: the host's name)",
		"/etc/default/driftless")
	home, err := os.UserHomeDir()
	if err != nil {
		t.Fatal(err)
	}
	for _, unwanted := range []string{"warning:", home + "/.local", "driftless manpage"} {
		if strings.Contains(page, unwanted) {
			t.Errorf("the man page has %q:\n%s", unwanted, page)
		}
	}

	for _, script := range []string{
		"bash-completion/completions/driftless", "zsh/vendor-completions/_driftless",
		"fish/vendor_completions.d/driftless.fish",
	} {
		mustMention(t, script, testbed.RunOnHost(t, "cat", share+script), "__complete")
	}

	build, err := buildinfo.ReadFile(root + "/usr/bin/driftless")
	if err != nil {
		t.Fatal(err)
	}
	notices := testbed.RunOnHost(t, "cat", share+"doc/driftless/copyright")
	mustMention(t, "the notices", notices, "Go "+build.GoVersion, "Apache License", "libmpg123")
	for _, module := range build.Deps {
		mustMention(t, "the notices", notices, module.Path+" "+module.Version)
	}
}

func TestPackagedDaemonsReportToSystemd(t *testing.T) {
	folder := t.TempDir()
	testbed.RunOnHost(t, "tar", "-C", folder, "--strip-components=1", "-xf", packaged(t, ".tar.gz"))
	for _, daemon := range [][]string{{"speaker", "--output", "null"}, {"source"}} {
		t.Run(daemon[0], func(t *testing.T) {
			box := testbed.NewLAN(t).Machine("box")
			socket := filepath.Join(folder, daemon[0])
			state := t.TempDir()
			systemd, err := net.ListenPacket("unixgram", socket)
			if err != nil {
				t.Fatal(err)
			}
			defer systemd.Close()
			box.Check(systemd.SetReadDeadline(time.Now().Add(testbed.Timeout)))
			next := func() string {
				message := make([]byte, 64)
				n, _, err := systemd.ReadFrom(message)
				if err != nil {
					t.Fatal(err)
				}
				return string(message[:n])
			}

			box.Env = append(box.Env, "NOTIFY_SOCKET="+socket, "WATCHDOG_USEC=300000", "STATE_DIRECTORY="+state)
			p := box.Start(append([]string{folder + "/usr/bin/driftless"}, daemon...)...)
			for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
				if got := next(); got != want {
					t.Fatalf("got %q, want %q", got, want)
				}
			}
			p.Signal(syscall.SIGTERM)
			last := next()
			for last == "WATCHDOG=1" {
				last = next()
			}
			if last != "STOPPING=1" {
				t.Errorf("got %q after SIGTERM", last)
			}
			p.Succeeds()
			if kept, err := os.ReadDir(state); err != nil || len(kept) == 0 {
				t.Error("nothing is kept in systemd's state folder")
			}
		})
	}
}
