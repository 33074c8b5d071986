package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os/exec"
	"runtime"
	"time"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/viewer"
	"emtsim/netlists"
	"emtsim/netlists/study"
)

var viewCommand = command{
	name: "view", args: "FILE... [FLAGS]",
	summary: "Show results, a sweep or a live netlist in the browser",
	details: "A FILE is a .parquet or .csv result, a sweep's folder, or a netlist, which runs again whenever it or a parameter changes.",
	setup:   setupView,
}

func setupView(flags *pflag.FlagSet) action {
	port := flags.Uint16("port", 0, "listen on port `N` of 127.0.0.1, instead of any that is free")
	unopened := flags.Bool("no-browser", false, "only print the address")
	netlist := addNetlistFlags(flags).withStepCheck(flags).withStop(flags)
	return func(c *console, args []string) error {
		if len(args) == 0 {
			return fmt.Errorf("%w: FILE is missing", errArguments)
		}
		c.allow(netlist.libraries) // before the runs, which share it
		v, err := viewer.New(viewer.Options{
			Paths: args, Set: netlist.set, Flags: runFlags(flags, netlist),
			Load: func(path string, set, save []string, notify func(netlists.Message)) (*study.Study, error) {
				n := *netlist
				n.set, n.options.Save, n.notify = set, save, notify
				return n.load(c, path)
			},
		})
		if err != nil {
			return err
		}
		defer v.Close()
		return c.serve(v, int(*port), !*unopened)
	}
}

// runFlags returns those that emtsim run needs for the same result, but for --set.
func runFlags(flags *pflag.FlagSet, n *netlistFlags) (words []string) {
	for _, name := range []string{"dt", "stop"} {
		if flags.Changed(name) {
			words = append(words, "--"+name, flags.Lookup(name).Value.String())
		}
	}
	if n.unchecked {
		words = append(words, "--no-step-check")
	}
	for _, path := range n.libraries {
		words = append(words, "--allow-library", path)
	}
	return words
}

func (c *console) serve(v *viewer.Viewer, port int, open bool) error {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
	if err != nil {
		return fmt.Errorf("cannot listen on port %d, which may be in use; choose another, or leave --port out: %w", port, errors.Unwrap(err))
	}
	port, token := listener.Addr().(*net.TCPAddr).Port, rand.Text()
	ctx, address := c.context(), fmt.Sprintf("http://127.0.0.1:%d/%s/", port, token)
	server := &http.Server{Handler: v.Handler(port, token), ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = server.Serve(listener) }()
	c.printf("%s\n", address)
	c.notef("Ctrl-C ends it")
	if open {
		opener := map[string][]string{"darwin": {"open"}, "windows": {"rundll32", "url.dll,FileProtocolHandler"}}[runtime.GOOS]
		if opener == nil {
			opener = []string{"xdg-open"}
		}
		if exec.Command(opener[0], append(opener[1:], address)...).Start() != nil {
			c.notef("no browser could be started; open the address above")
		}
	}
	v.Watch(ctx)
	return server.Close()
}
