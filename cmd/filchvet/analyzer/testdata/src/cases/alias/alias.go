// Package alias has tasks without importing Filch.
package alias

import "cases/reports"

func poll(t *reports.Task) {
	go t.Err() // want "task t is used in a go statement"
}
