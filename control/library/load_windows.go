//go:build (amd64 || arm64) && !static

package library

import "syscall"

func open(path string) (uintptr, error) {
	handle, err := syscall.LoadLibrary(path)
	return uintptr(handle), err
}

func unload(handle uintptr) { _ = syscall.FreeLibrary(syscall.Handle(handle)) }

func symbol(handle uintptr, name string) uintptr {
	address, _ := syscall.GetProcAddress(syscall.Handle(handle), name)
	return address
}

func invoke(function uintptr, args []uintptr) uintptr {
	result, _, _ := syscall.SyscallN(function, args...)
	return result
}
