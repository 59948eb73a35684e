// Package osthread holds the scheduler's calls to the operating system.
package osthread
