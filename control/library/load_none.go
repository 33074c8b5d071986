//go:build !((linux || darwin || windows) && (amd64 || arm64)) || static

package library

import "errors"

func open(string) (uintptr, error) {
	return 0, errors.New("this build loads no libraries; take the one that is not static, on a 64-bit Linux, macOS or Windows")
}

func unload(uintptr) {}

func symbol(uintptr, string) uintptr { return 0 }

func invoke(uintptr, []uintptr) uintptr { return 0 }
