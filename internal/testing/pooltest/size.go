package pooltest

import "os"

// Sized picks a problem size: full if FILCH_TEST_FULL is set, and otherwise quick, which
// keeps go test under a minute.
func Sized[T any](full, quick T) T {
	if os.Getenv("FILCH_TEST_FULL") != "" {
		return full
	}
	return quick
}
