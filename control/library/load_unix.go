//go:build (linux || darwin) && (amd64 || arm64) && !static

package library

import "github.com/ebitengine/purego"

// Controllers export helpers whose names clash, so their symbols stay local.
func open(path string) (uintptr, error) {
	return purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
}

func unload(handle uintptr) { _ = purego.Dlclose(handle) }

func symbol(handle uintptr, name string) uintptr {
	address, _ := purego.Dlsym(handle, name)
	return address
}

func invoke(function uintptr, args []uintptr) uintptr {
	result, _, _ := purego.SyscallN(function, args...)
	return result
}
