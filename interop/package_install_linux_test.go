//go:build e2e

package interop

import (
	"fmt"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// scratchSetup makes a root that borrows this machine's programs. Whatever is written there stays in memory.
const scratchSetup = `
mount -t tmpfs -o mode=755 scratch "$1"
cd "$1"
mkdir -p usr etc dev proc run srv tmp var/lib/dpkg var/log .upper .work
mount -t overlay -o lowerdir=/usr,upperdir=.upper,workdir=.work scratch usr
mount -t proc proc proc
touch dev/null var/lib/dpkg/status
mount --bind /dev/null dev/null
ln -s usr/bin usr/sbin usr/lib usr/lib64 .
rm -f usr/sbin/policy-rc.d
echo root:x:0:0::/:/bin/sh >etc/passwd
printf 'root:x:0:\naudio:x:29:\n' >etc/group
echo
exec sleep infinity`

// stubSystemd makes the maintainer scripts believe that systemd is running. It logs their requests in /run/asked.
const stubSystemd = `
mkdir -p /run/systemd/system
mv /usr/bin/systemctl /usr/bin/systemctl.real
cat >/usr/bin/systemctl <<'END'
#!/bin/sh
case " $* " in
*" is-active "*) exit 3 ;;
*" start "* | *"restart "* | *" stop "* | *" daemon-reload "*) echo "$*" >>/run/asked ;;
*) exec systemctl.real --root=/ "$@" ;;
esac
END
chmod +x /usr/bin/systemctl`

// scratchSystem is where packages are installed. It holds /tmp/old.deb and, with a later version, /tmp/new.deb.
type scratchSystem struct {
	t      *testing.T
	root   string
	holder int // the process that keeps its namespaces
}

func newScratchSystem(t *testing.T) *scratchSystem {
	t.Helper()
	e2e.Need(t, "unshare", "nsenter", "chroot", "systemctl", "systemd-sysusers", "systemd-analyze",
		"deb-systemd-helper")
	s := &scratchSystem{t: t, root: t.TempDir()}
	s.holder = testbed.HoldNamespaces(t, "root, mount namespaces and overlayfs", "unshare", "--mount", "--net", "sh",
		"-ec", scratchSetup, "sh", s.root)

	tmp := fmt.Sprintf("/proc/%d/root%s/tmp/", s.holder, s.root)
	testbed.RunOnHost(t, "cp", packaged(t, ".deb"), tmp+"old.deb")
	later := unpackedDeb(t)
	testbed.RunOnHost(t, "sed", "-i", "s/^Version: .*/&+1/", later+"/DEBIAN/control")
	testbed.RunOnHost(t, "dpkg-deb", "-Znone", "--build", later, tmp+"new.deb")
	return s
}

func (s *scratchSystem) run(script string) string {
	s.t.Helper()
	return testbed.RunOnHost(s.t, "nsenter", "--target", fmt.Sprint(s.holder), "--mount", "--net", "chroot", s.root,
		"/usr/bin/env", "-i", "PATH=/usr/sbin:/usr/bin", "sh", "-ec", script)
}

// install ignores dependencies, as the scratch system has their files but no record of them.
func (s *scratchSystem) install(which string) string {
	s.t.Helper()
	return s.run("dpkg --force-depends --install /tmp/" + which + ".deb")
}

func (s *scratchSystem) expect(script, want string) {
	s.t.Helper()
	if got := strings.Join(strings.Fields(s.run(script)), " "); got != want {
		s.t.Errorf("%s\n got %q\nwant %q", script, got, want)
	}
}

const enabledUnits = "ls /etc/systemd/system/multi-user.target.wants 2>/dev/null || true"

func TestPackageKeepsSettingsUntilPurged(t *testing.T) {
	s := newScratchSystem(t)
	mustMention(t, "the installation's message", s.install("old"),
		"sudo systemctl enable --now driftless-source", "http://driftless.local:7480", "systemd is not running")
	s.expect(enabledUnits, "driftless-speaker.service")
	s.expect("id -Gn driftless", "driftless audio")
	s.expect("stat -c '%a %U' /etc/default/driftless", "600 root")
	s.expect("dpkg --verify driftless", "")

	s.run(`echo DRIFTLESS_TOKEN=mine >>/etc/default/driftless
		for daemon in speaker source; do mkdir /var/lib/driftless-$daemon; echo $daemon >/var/lib/driftless-$daemon/kept; done
		systemctl --root=/ disable driftless-speaker; systemctl --root=/ enable driftless-source`)
	settingsAreKept := func() {
		t.Helper()
		s.expect("tail -qn1 /etc/default/driftless /var/lib/driftless-*/kept", "DRIFTLESS_TOKEN=mine source speaker")
		s.expect(enabledUnits, "driftless-source.service")
	}
	s.install("new")
	settingsAreKept()
	s.run("dpkg --remove driftless; test ! -e /usr/bin/driftless")
	settingsAreKept()
	s.install("new")
	settingsAreKept()
	s.run("dpkg --purge driftless")
	s.expect("find /etc /var -name '*driftless*'", "")
}

func TestPackageStartsAndStopsItsServices(t *testing.T) {
	s := newScratchSystem(t)
	s.run(stubSystemd)
	const asked = `sed -En 's/(^|.* )(start|try-restart|restart|stop) /\2 /p' /run/asked; rm /run/asked`
	s.install("old")
	s.expect(asked, "try-restart driftless-wifi.service restart driftless-speaker.service")
	s.run("systemctl disable driftless-speaker; systemctl enable driftless-source")
	s.install("new")
	s.expect(asked, "try-restart driftless-wifi.service restart driftless-source.service")
	s.run("dpkg --remove driftless")
	s.expect(asked, "stop driftless-speaker.service driftless-source.service driftless-wifi.service")
}

func TestPackagedUnitsAreSoundAndHardened(t *testing.T) {
	s := newScratchSystem(t)
	s.install("old")
	for _, daemon := range []string{"speaker", "source", "wifi"} {
		unit := " /usr/lib/systemd/system/driftless-" + daemon + ".service"
		s.expect("systemd-analyze verify --man=no"+unit, "")
		t.Log(s.run("systemd-analyze security --offline=true --threshold=25" + unit +
			" >/tmp/rating; tail -1 /tmp/rating"))
	}
}
