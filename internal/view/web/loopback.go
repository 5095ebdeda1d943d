package web

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// ErrAddress is wrapped by the error for an address that the live view does not serve on.
var ErrAddress = errors.New("the live view can drive the robot, so it is served on loopback only")

// loopbackAddress reads "PORT" or "HOST:PORT". It looks up no name.
func loopbackAddress(address string) (netip.AddrPort, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = "localhost", address
	}
	ip, isLoopback := loopbackHost(host)
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil || !isLoopback {
		return netip.AddrPort{}, fmt.Errorf("cannot serve on %q: %w; give a port, or an address such as 127.0.0.1:8080", address, ErrAddress)
	}
	return netip.AddrPortFrom(ip, uint16(number)), nil
}

func loopbackHost(host string) (netip.Addr, bool) {
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	ip, err := netip.ParseAddr(host)
	return ip.Unmap(), err == nil && ip.IsLoopback()
}

// ownPageOnly keeps other sites that are open in the user's browser from
// watching or driving: a name that was made to resolve to loopback shows in
// Host, and a request from another page shows in Origin. Any port may stand in
// Host, so that the view works through an SSH tunnel.
func ownPageOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, ok := loopbackHost((&url.URL{Host: r.Host}).Hostname()); !ok {
			http.Error(w, "open this page as localhost or 127.0.0.1", http.StatusForbidden)
			return
		}
		origin := r.Header.Get("Origin")
		if origin != "http://"+r.Host && (origin != "" || r.Method != http.MethodGet) {
			http.Error(w, "only the live view's own page may do this", http.StatusForbidden)
			return
		}
		w.Header().Set("Content-Security-Policy", "frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}
