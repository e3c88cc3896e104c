//go:build e2e

package kernel

import (
	"strings"
	"testing"
)

// The radios are mac80211_hwsim's. The source's is an access point, in a network namespace of its own.
func TestWiFiPowerSavingIsReportedTurnedOffAndRestored(t *testing.T) {
	t.Parallel()
	g := newGuest(t)
	g.run(`
		power_saving_is() { in_room iw dev "$1" get power_save | grep -q "$2"; }
		modprobe mac80211_hwsim radios=2
		unshare -n sh -c 'touch /tmp/room; exec sleep 1000' &
		room=$!
		in_room() { nsenter -t $room -n "$@"; }
		await test -e /tmp/room
		iw phy phy1 set netns $room
		printf 'interface=wlan0\nssid=home\nchannel=1\n' >/tmp/hostapd.conf
		hostapd -B /tmp/hostapd.conf
		ip addr add 192.168.77.1/24 dev wlan0
		in_room ip link set lo up
		in_room ip link set wlan1 up
		in_room iw dev wlan1 set power_save on
		in_room iw dev wlan1 connect -w home
		in_room ip addr add 192.168.77.2/24 dev wlan1
		in_room driftless speaker --state-dir /tmp/den --name den --output null 2>den.log &
		start_source 1
		status_has 1 '"wifi": ?"power-saving"'
		status_has 1 '"source_wifi": ?"awake"'
		driftless doctor --output null >far.txt || true
		in_room driftless doctor --output null >near.txt || true

		echo pi:x:1000:29::/tmp:/bin/sh >>/etc/passwd
		in_room su pi -c 'driftless keep-wifi-awake' 2>user.txt || true

		nsenter -t $room -n driftless keep-wifi-awake 2>keeper.log &
		keeper=$!
		await status_has 1 '"wifi": ?"awake"'

		# A network manager sets power saving as it connects. An interface that is plugged in may have it on.
		in_room iw dev wlan1 disconnect
		in_room iw dev wlan1 set power_save on
		in_room iw dev wlan1 connect -w home
		await power_saving_is wlan1 off
		iw phy phy0 interface add wlan2 type managed
		iw dev wlan2 set power_save on
		iw phy phy0 set netns $room
		await power_saving_is wlan2 off

		kill $keeper
		wait $keeper
		power_saving_is wlan1 on
		power_saving_is wlan2 on`)

	for file, want := range map[string]string{
		"far.txt":  "its radio has power saving on",
		"near.txt": "wlan1 has power saving on",
		"user.txt": "run this with sudo",
	} {
		if text := string(g.read(file)); !strings.Contains(text, want) {
			t.Errorf("%s lacks %q:\n%s", file, want, text)
		}
	}
}
