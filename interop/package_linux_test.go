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
)

var packageFolder = built("dist", func(out string) *exec.Cmd {
	build := exec.Command("../packaging/build", "amd64")
	build.Env = append(os.Environ(), "DIST="+out)
	return build
})

// packaged gives the one built file whose name ends so.
func packaged(t *testing.T, ending string) string {
	t.Helper()
	e2e.Need(t, "dpkg", "dpkg-deb")
	if strings.TrimSpace(outputOf(t, "dpkg", "--print-architecture")) != "amd64" {
		t.Fatal("this test needs an amd64 machine, as it runs the amd64 package")
	}
	folder, err := packageFolder()
	if err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(folder + "/*amd64" + ending)
	if len(files) != 1 {
		t.Fatalf("want one %s, got %v", ending, files)
	}
	return files[0]
}

func unpackedDeb(t *testing.T) string {
	t.Helper()
	root := filepath.Join(t.TempDir(), "package")
	outputOf(t, "dpkg-deb", "--raw-extract", packaged(t, ".deb"), root)
	return root
}

func outputOf(t *testing.T, command ...string) string {
	t.Helper()
	text, err := exec.Command(command[0], command[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command, err, text)
	}
	return string(text)
}

func mustMention(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q:\n%.2000s", what, part, text)
		}
	}
}

func TestPackageHasHelpAndNotices(t *testing.T) {
	e2e.Need(t, "man")
	root := unpackedDeb(t)
	share := root + "/usr/share/"

	page := outputOf(t, "env", "MANWIDTH=200", "LC_ALL=C.UTF-8", "man", "--warnings", "-l", share+"man/man1/driftless.1.gz")
	mustMention(t, "the man page", page, "driftless group set", "--music DIR", "(default: the host's name)", "/etc/default/driftless")
	home, _ := os.UserHomeDir()
	for _, unwanted := range []string{"warning:", home + "/.local", "driftless manpage"} {
		if strings.Contains(page, unwanted) {
			t.Errorf("the man page has %q:\n%s", unwanted, page)
		}
	}

	for _, script := range []string{"bash-completion/completions/driftless", "zsh/vendor-completions/_driftless", "fish/vendor_completions.d/driftless.fish"} {
		mustMention(t, script, outputOf(t, "cat", share+script), "__complete")
	}

	build, err := buildinfo.ReadFile(root + "/usr/bin/driftless")
	if err != nil {
		t.Fatal(err)
	}
	notices := outputOf(t, "cat", share+"doc/driftless/copyright")
	mustMention(t, "the notices", notices, "Go "+build.GoVersion, "Apache License")
	for _, module := range build.Deps {
		mustMention(t, "the notices", notices, module.Path+" "+module.Version)
	}
}

func TestPackagedDaemonsReportToSystemd(t *testing.T) {
	folder := t.TempDir()
	outputOf(t, "tar", "-C", folder, "--strip-components=1", "-xf", packaged(t, ".tar.gz"))
	for _, daemon := range [][]string{{"speaker", "--output", "null"}, {"source"}} {
		t.Run(daemon[0], func(t *testing.T) {
			box := newLAN(t).machine("box")
			socket, state := filepath.Join(folder, daemon[0]), t.TempDir()
			systemd, err := net.ListenPacket("unixgram", socket)
			if err != nil {
				t.Fatal(err)
			}
			defer systemd.Close()
			_ = systemd.SetReadDeadline(time.Now().Add(patience))
			next := func() string {
				message := make([]byte, 64)
				n, _, err := systemd.ReadFrom(message)
				if err != nil {
					t.Fatal(err)
				}
				return string(message[:n])
			}

			box.env = append(box.env, "NOTIFY_SOCKET="+socket, "WATCHDOG_USEC=300000", "STATE_DIRECTORY="+state)
			p := box.start(append([]string{folder + "/usr/bin/driftless"}, daemon...)...)
			for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
				if got := next(); got != want {
					t.Fatalf("got %q, want %q", got, want)
				}
			}
			_ = p.Process.Signal(syscall.SIGTERM)
			last := next()
			for last == "WATCHDOG=1" {
				last = next()
			}
			if last != "STOPPING=1" {
				t.Errorf("got %q after SIGTERM", last)
			}
			p.succeeds()
			if kept, _ := os.ReadDir(state); len(kept) == 0 {
				t.Error("nothing is kept in systemd's state folder")
			}
		})
	}
}
