// Package goid tells goroutines apart, slowly, for the diagnostic modes.
package goid

import "runtime"

// Current returns the number of the calling goroutine, which is never zero.
func Current() uint64 {
	// A stack trace starts "goroutine 18 [running]:".
	var buf [40]byte
	var id uint64
	for _, digit := range buf[len("goroutine "):runtime.Stack(buf[:], false)] {
		if digit < '0' || digit > '9' {
			break
		}
		id = 10*id + uint64(digit-'0')
	}
	return id
}
